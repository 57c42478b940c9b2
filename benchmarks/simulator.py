"""The simulator's diagnoses beside PTB-XL's: python -m benchmarks.simulator [--fit]

``--fit`` calibrates the simulator on the subjects with even numbers. The comparison is with the odd ones.
"""

import argparse
import csv
import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

import transforms
from benchmarks.common import SHARED
from benchmarks.ludb import resampled
from transforms.beats import Analysis
from transforms.layouts import BUILT_IN
from transforms.leads import INDEPENDENT_8, STANDARD_12, STANDARD_LAYOUT, lead_columns
from transforms.recording import Recording
from transforms.simulation.calibration import STORED, Calibration, stored_calibrations
from transforms.simulation.recorder import RATE_HZ, Clock, Episode, interference
from transforms.simulation.subject import SimulatedSubject, subject_with

CODES = ("NORM", "LVH", "CRBBB", "IRBBB", "AMI", "IMI")
_LAYOUT = BUILT_IN[STANDARD_LAYOUT]
_TO_8 = _LAYOUT.lead_matrix()[:, lead_columns(tuple(_LAYOUT.leads), INDEPENDENT_8)]
#: The times compared, from QRS onset.
_TIME_MS = np.arange(-10, 420, 4)
#: How long before the QRS onset that the analysis reports the dipoles may start. The best fit is taken.
_LEAD_INS_MS = (4, 8, 12, 16)
#: How far a correction of activation, recovery and injury is expected to go, in µA·m.
_PRIOR_SD = np.array([1.2, 0.35, 0.1])
_NOISE_UV = 100
_ROUNDS = 3
_BASIS, _TARGETS = ("I", "II", "V2", "V5"), ("V1", "V3", "V4", "V6")

Analysed = dict[str, list[Analysis]]


def real(parity: int, shared: Path = SHARED) -> Analysed:
    """The first record of each PTB-XL subject whose number has this remainder, by diagnosis."""
    folder, seen = shared / "data" / "ptb-xl-100hz", set()
    found: Analysed = {code: [] for code in CODES}
    with (folder / "labels.csv").open(encoding="utf-8", newline="") as labels:
        for row in csv.DictReader(labels):
            code = _code(set(row["diagnoses"].split(";")))
            if code and int(row["subject"]) % 2 == parity and row["subject"] not in seen:
                seen.add(row["subject"])
                analysis = transforms.analyse(transforms.read(folder / f"{row['record']}.hea"))
                found[code] += [] if analysis.held else [analysis]
    return found


def _code(codes: set[str]) -> str:
    """The one simulated diagnosis that these stand for, or "". An infarct yields to the others."""
    if codes == {"NORM"}:
        return "NORM"
    own = codes & {"LVH", "CRBBB", "IRBBB"} or codes & {"AMI", "IMI"}
    return own.pop() if len(own) == 1 else ""


def simulated(code: str, calibration: Calibration, count: int, seed: int) -> list[Analysis]:
    """Subjects with one diagnosis, recorded at PTB-XL's 100 Hz."""
    analyses, times_s = [], Clock().times_s(6)
    for rng in np.random.default_rng([seed, CODES.index(code)]).spawn(count):
        subject = subject_with(code, rng.uniform(), calibration, rng)
        potentials = Episode.draw(subject, 6, rng).potentials(subject.lead_field(_LAYOUT, rng), times_s)
        microvolts = (potentials + interference(*potentials.shape, rng)) @ _LAYOUT.lead_matrix()
        analyses.append(transforms.analyse(resampled(Recording(STANDARD_12, RATE_HZ, microvolts), 100)))
    return analyses


def waves(analyses: list[Analysis]) -> np.ndarray:
    """Subjects x ``_TIME_MS`` x 8 leads."""
    beats = [each.average for each in analyses]
    return np.array(
        [beat.samples(INDEPENDENT_8).take(beat.qrs_onset + _TIME_MS // 2, 0, mode="clip") for beat in beats]
    )


def spread_uv(analyses: list[Analysis]) -> float:
    """How far the median subject lies from the mean beat, as an RMS."""
    each = waves(analyses)
    return float(np.median(np.sqrt(((each - each.mean(axis=0)) ** 2).mean(axis=(1, 2)))))


def median(analyses: list[Analysis], name: str) -> float:
    return float(np.median([getattr(each.measurements, name) for each in analyses]))


def _sensitivity(subject: SimulatedSubject, lead_in_ms: float) -> np.ndarray:
    """(Times x leads) x (regions x 3 waveforms x 3): the µV that a unit of each textbook moment gives."""
    count = len(subject.regions)
    field = np.einsum("el,erx->lrx", _TO_8, subject.lead_field(_LAYOUT)) @ subject.rotation
    gains = np.einsum("lri,rkij->lrkj", field, subject.quirks[:, [0, 1, 1]])[:, :count]
    shapes = subject.waveforms(_TIME_MS + float(lead_in_ms))[:, :count]
    return np.einsum("trk,lrkj->tlrkj", shapes, gains).reshape(len(_TIME_MS) * 8, -1)


def with_mean_beat(code: str, calibration: Calibration, mean_beat: np.ndarray) -> Calibration:
    """Fit corrections, by ridge regression, that bring the mean simulated beat close to this one."""
    textbook = replace(calibration, corrections={})
    subjects = [
        subject_with(code, rng.uniform(), textbook, rng) for rng in np.random.default_rng(0).spawn(200)
    ]
    moments = np.array(
        [[(x.activation, x.recovery, x.injury) for x in each.regions.values()] for each in subjects]
    )
    penalty = np.diag(np.tile(np.repeat(_NOISE_UV / _PRIOR_SD, 3), moments.shape[1]) ** 2)
    fits = []
    for lead_in_ms in _LEAD_INS_MS:
        each = np.array([_sensitivity(subject, lead_in_ms) for subject in subjects])
        missing = mean_beat.ravel() - np.einsum("stm,sm->t", each, moments.reshape(len(each), -1)) / len(each)
        design = each.mean(axis=0)
        change = np.linalg.solve(design.T @ design + penalty, design.T @ missing)
        fits.append((missing @ (missing - design @ change), change.reshape(-1, 3, 3).round(2).tolist()))
    return replace(calibration, corrections=dict(zip(subjects[0].regions, min(fits)[1], strict=True)))


def calibrate(code: str, target: list[Analysis]) -> Calibration:
    """Match the mean beat, and in turn the median QRS and QT."""
    mean_beat = waves(target).mean(axis=0)
    calibration = with_mean_beat(code, Calibration(), mean_beat)
    for seed in range(_ROUNDS):
        found = simulated(code, calibration, 80, seed)
        rescaled = Calibration(
            qrs_scale=round(calibration.qrs_scale * median(target, "qrs_ms") / median(found, "qrs_ms"), 2),
            qt_shift_ms=round(calibration.qt_shift_ms + median(target, "qt_ms") - median(found, "qt_ms")),
        )
        calibration = with_mean_beat(code, rescaled, mean_beat)
    return calibration


def print_cross_errors(source: str, analysed: Analysed) -> None:
    """Mean QRST RMSE in µV when each class's least-squares matrix is used on every class.

    The calibration never sees these figures, so they check it.
    """
    complete = analysed["CRBBB"][: len(analysed["IRBBB"]) // 2]
    classes = {"normal": analysed["NORM"], "LVH": analysed["LVH"], "RBBB": complete + analysed["IRBBB"]}
    pairs = {
        name: [[each.average.samples(leads, "QRST") for leads in (_BASIS, _TARGETS)] for each in members]
        for name, members in classes.items()
    }
    for name, own in pairs.items():
        weights = np.linalg.lstsq(*(np.vstack(side) for side in zip(*own, strict=True)))[0]
        errors = {
            tested: round(float(np.mean([np.sqrt(((x @ weights - y) ** 2).mean(axis=0)) for x, y in each])))
            for tested, each in pairs.items()
        }
        print(f"{source}, fitted on {name}: {errors}")


def print_comparison(unseen: Analysed) -> None:
    made = {code: simulated(code, stored_calibrations()[code], 100, seed=99) for code in CODES}
    print_cross_errors("PTB-XL", unseen)
    print_cross_errors("Simulated", made)
    print(
        "| Code | Source | Subjects | QRS | QT | Axis | Sokolow-Lyon | T in V6 | Spread | Mean beat's RMS "
        "error |"
    )
    for code, target in unseen.items():
        textbook = simulated(code, Calibration(), 100, seed=99)
        sources = {"PTB-XL": target, "uncalibrated": textbook, "simulated": made[code]}
        for name, analyses in sources.items():
            leads = [each.measurements.leads for each in analyses]
            sokolow = [max(x["V5"].r_uv, x["V6"].r_uv) - min(x["V1"].s_uv, x["V1"].q_uv) for x in leads]
            figures = [
                len(analyses),
                *(median(analyses, key) for key in ("qrs_ms", "qt_ms", "qrs_axis_deg")),
                np.median(sokolow),
                np.median([x["V6"].t_uv for x in leads]),
                spread_uv(analyses),
                np.sqrt(((waves(analyses).mean(axis=0) - waves(target).mean(axis=0)) ** 2).mean()),
            ]
            print(f"| {code} | {name} |", " | ".join(f"{figure:.0f}" for figure in figures), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true", help="write the simulator's calibration first")
    if parser.parse_args().fit:
        lines = [f'"{code}": {json.dumps(asdict(calibrate(code, each)))}' for code, each in real(0).items()]
        STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    print_comparison(real(1))
