"""The composition experiment at the paper's size, beside a plain loop: python -m benchmarks.composition

PTB-XL's part here has too few LVH and RBBB subjects, so the subjects are simulated.
"""

import time
from collections.abc import Mapping, Sequence

import numpy as np

from benchmarks.common import cpu_seconds, report_ratio, scratch_install
from transforms.beat import Beat
from transforms.protocols.composition.protocol import Composition
from transforms.protocols.composition.spec import CompositionSpec
from transforms.protocols.templates import get_template

SUBJECTS = 960


def plain_loop(spec: CompositionSpec, beats: Mapping[str, Sequence[Beat]]) -> np.ndarray:
    """Population RMSE, (training sets x test classes x leads), as a script would get it."""
    rng, means = np.random.default_rng(0), []
    samples = {
        name: [(beat.samples(spec.basis, "QRST"), beat.samples(spec.targets, "QRST")) for beat in each]
        for name, each in beats.items()
    }
    for _ in range(spec.repeats):
        order = {name: rng.permutation(len(each)) for name, each in samples.items()}
        for mix in spec.training.values():
            chosen = [
                samples[name][at]
                for name, count in mix.items()
                for at in rng.choice(order[name][spec.test[name] :], count, replace=False)
            ]
            weights = np.linalg.lstsq(*(np.vstack(side) for side in zip(*chosen, strict=True)))[0]
            for name, count in spec.test.items():
                tested = (samples[name][at] for at in order[name][:count])
                means.append(
                    np.mean([np.sqrt(((x @ weights - y) ** 2).mean(axis=0)) for x, y in tested], axis=0)
                )
    return np.reshape(means, (spec.repeats, len(spec.training), len(spec.test), -1)).mean(axis=0)


def main() -> None:
    from studyhub.experiments.inputs import current_cohort
    from studyhub.experiments.services import start
    from studyhub.imports.simulating import start_simulation
    from studyhub.jobs.waiting import wait
    from studyhub.studies.services import study_named

    study = study_named("benchmark", create=True)
    wait(start_simulation(study, None, SUBJECTS))
    study.refresh_from_db()
    spec, cohort = get_template("training-set-composition").spec, current_cohort(study)
    assert isinstance(spec, CompositionSpec)
    loaded = Composition(spec, cohort)
    beats = {
        name: cohort.source.average_beats(each) for name, each in loaded.selection.population.members.items()
    }
    ours = loaded.gather([loaded.run_part(0, lambda _: None)])[0][0].resampled["population", "QRST", "rmse"]
    gap = np.abs(ours.mean[..., :-1] / plain_loop(spec, beats) - 1).max()
    print(f"With draws of its own, the loop's means differ from ours by at most {gap:.1%}")

    def draw_fit_and_score() -> None:
        del loaded.draws
        loaded.run_repeats(loaded.contenders[0], range(spec.repeats), lambda _: None)

    loop_s = cpu_seconds(lambda: plain_loop(spec, beats))
    report_ratio("Drawing, fitting and scoring", cpu_seconds(draw_fit_and_score, 20), loop_s, 100)
    walls = []
    for _ in range(5):
        # A change, so that nothing read for an earlier run is used again.
        study.recordings.filter(pk=study.recordings.first().pk).update(sequence=study.advance_revision())
        begun = time.perf_counter()
        wait(start(study, None, spec).job)
        walls.append(time.perf_counter() - begun)
    report_ratio(
        "The whole job on SQLite, with its intervals, median wall time", float(np.median(walls)), loop_s, 5
    )


if __name__ == "__main__":
    with scratch_install():
        main()
