"""Train the built-in ``twelve-lead``, calibrate its error bounds and score it on the test patients.

python -m benchmarks.reference_network [--data FOLDER] [--steps N] [--checkpoint FILE.npz] [--out FILE.json]

The folder may hold any of ``ptb-xl`` (in the publisher's layout, whole or in part), ``ptb-xl-100hz``,
``chapman``, ``chapman-more`` and ``ptbdb-frank``. Without ``--out``, the built-in itself is replaced.
``--report [FILE]`` trains nothing. It prints the validation of the built-in, or of a file from ``--out``.
"""

import argparse
from pathlib import Path

from benchmarks.common import SHARED
from benchmarks.reference_matrices import FOLDER
from benchmarks.reference_network_scores import BASES, Scores
from benchmarks.reference_strips import PARTS, Strip, first_of_each, home_strips, unseen_hospitals
from transforms import Recording, Transformation, load
from transforms.beat import STRIP
from transforms.beats import Preprocessing, signal_signature
from transforms.cohorts.overlap import card_signatures
from transforms.errors import DataError
from transforms.formats import fingerprint
from transforms.formats.datasets import chapman, ptb_diagnostic, ptb_xl
from transforms.leads import LEAD_SETS, STANDARD_12
from transforms.matrices.loading import NETWORK
from transforms.methods import TrainingData
from transforms.methods.bounds import stacked, usual_ranges
from transforms.methods.bounds_assessing import strip_traits
from transforms.methods.network.calibration import calibrate
from transforms.methods.network.method import Network

STEPS = 10_000
BASIS, TARGETS = LEAD_SETS["I-II-V2-V5"]
CREDITS = {"PTB-XL": ptb_xl.CREDIT, "Chapman": chapman.CREDIT, "PTB": ptb_diagnostic.CREDIT}
NOTES = [
    "Leads derived from I alone are mostly a guess, and so are chest leads derived from limb leads alone. "
    "They show what is usual in someone with such limb leads, not what this patient has. Do not read "
    "findings from them.",
    "Derived waves are drawn toward the average: tall ones come out too small, and small ones too tall.",
    "It was trained on resting ECGs, nearly all of adults. Patches and watches place their electrodes "
    "elsewhere, and were not tested.",
    "Detail above 50 Hz and baseline wander pass through least squares alone.",
]


def train(strips: list[Strip], steps: int, checkpoint: Path | None) -> Transformation:
    def no_beats(*_: object) -> None:
        raise DataError("the network is trained on strips alone")

    data = TrainingData(
        STRIP,
        [strip.subject for strip in strips],
        [strip.diagnostic_class for strip in strips],
        no_beats,
        no_beats,
        strips=lambda: (strip.read() for strip in strips),
    )
    return Network(any_leads=True, steps=steps).fit(data, BASIS, TARGETS, checkpoint)


def _first_seconds(strip: Strip) -> Recording:
    whole = strip.read()
    return Recording(STANDARD_12, whole.rate_hz, whole.samples(STANDARD_12)[: round(10 * whole.rate_hz)])


def with_card(fitted: Transformation, training: list[Strip], calibration: list[Strip]) -> Transformation:
    """The fit with its bounds and everything on its card but the scores."""
    traits, fingerprints, signatures = [], set(), []
    for strip in training:
        recording = strip.read()
        traits.append(strip_traits(_first_seconds(strip)))
        fingerprints.add(fingerprint(recording))
        signatures.append(signal_signature(recording))
    used = [CREDITS[source] for source in dict.fromkeys(strip.source for strip in training)]
    return fitted.with_card(
        name=NETWORK,
        preprocessing=Preprocessing().model_dump(),
        training_fingerprints=sorted(fingerprints),
        training_signatures=card_signatures(signatures),
        bounds=calibrate(fitted, [*map(_first_seconds, calibration)], usual_ranges(stacked(traits))),
        data_credit=[f"Fitted on {credit.name} ({credit.licence}): {credit.citation}" for credit in used],
        notes=NOTES,
    )


def build(strips: list[Strip], steps: int, checkpoint: Path | None) -> Transformation:
    training = [strip for strip in strips if strip.part in ("training", "development")]
    calibration, test = (first_of_each(strips, part) for part in ("calibration", "test"))
    print(f"{len(training):,} training recordings of {len({each.subject for each in training}):,} patients")
    fitted = with_card(train(training, steps, checkpoint), training, calibration)
    return fitted.with_card(
        scores=Scores(fitted, BASIS, test).for_card(),
        scored_by=f"whole strips above 0.5 Hz, derived from {', '.join(BASIS)}, of {len(test):,} test "
        "patients who took no part in training, tuning or calibration",
    )


def report(fitted: Transformation, test: list[Strip], elsewhere: list[Strip]) -> None:
    for basis in BASES:
        Scores(fitted, basis, test).show("Test patients")
    if elsewhere:
        Scores(fitted, BASIS, elsewhere).show("Other hospitals")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, default=SHARED / "data")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--checkpoint", type=Path, help="keeps the training's state, to continue from")
    parser.add_argument("--out", type=Path, default=FOLDER / f"{NETWORK}.json")
    parser.add_argument("--report", nargs="?", const=NETWORK, metavar="FILE")
    arguments = parser.parse_args()
    strips = home_strips(arguments.data)
    if min(len(first_of_each(strips, part)) for part in PARTS) < 20:
        parser.error(f"{arguments.data} holds {len(strips)} usable recordings, which is too few")
    if arguments.report:
        report(load(arguments.report), first_of_each(strips, "test"), unseen_hospitals(arguments.data))
    elif not arguments.out.parent.is_dir():
        parser.error(f"--out: there is no folder {arguments.out.parent}")
    else:
        print(f"Wrote {build(strips, arguments.steps, arguments.checkpoint).save(arguments.out)}")


if __name__ == "__main__":
    main()
