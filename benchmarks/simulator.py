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
#: How long the dipoles run before the QRS onset that the analysis reports.
_LEAD_IN_MS = 4.0
#: How far a correction of activation, recovery and injury is expected to go, in µA·m.
_PRIOR_SD = np.array([1.2, 0.35, 0.1])
_NOISE_UV = 100
_PRIOR_SHIFT_MM = 15
#: Differences between leads that are smaller than this are noise.
_FLOOR_UV = 20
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


def _gains(subject: SimulatedSubject, rng: np.random.Generator) -> np.ndarray:
    """Leads x regions x 3 waveforms x 3: the µV that a unit of each textbook moment gives at its peak."""
    field = np.einsum("el,erx->lrx", _TO_8, subject.lead_field(_LAYOUT, rng)) @ subject.rotation
    return np.einsum("lri,rkij->lrkj", field, subject.quirks[:, [0, 1, 1]])[:, : len(subject.regions)]


def with_mean_beat(
    code: str, calibration: Calibration, mean_beat: np.ndarray
) -> tuple[Calibration, np.ndarray]:
    """Fit corrections, by ridge regression, that bring the mean simulated beat close to this one.

    Also returns the beats of the corrected subjects, as ``waves`` does.
    """
    textbook, rngs = replace(calibration, corrections={}), np.random.default_rng(0).spawn(200)
    subjects = [subject_with(code, rng.uniform(), textbook, rng) for rng in rngs]
    gains = np.array([_gains(subject, rng) for subject, rng in zip(subjects, rngs, strict=True)])
    moments = np.array(
        [[(x.activation, x.recovery, x.injury) for x in each.regions.values()] for each in subjects]
    )
    regions = moments.shape[1]
    penalty = np.diag(np.tile(np.repeat(_NOISE_UV / _PRIOR_SD, 3), regions) ** 2)
    shapes = np.array([each.waveforms(_TIME_MS + _LEAD_IN_MS)[:, :regions] for each in subjects])

    def beats(change: np.ndarray | float) -> np.ndarray:
        peaks_uv = np.einsum("slrkj,srkj->slrk", gains, moments + change)
        return np.einsum("strk,slrk->stl", shapes, peaks_uv, optimize=True)

    design = np.einsum("strk,slrkj->tlrkj", shapes, gains, optimize=True).reshape(mean_beat.size, -1)
    design /= len(subjects)
    missing = (mean_beat - beats(0).mean(axis=0)).ravel()
    change = np.linalg.solve(design.T @ design + penalty, design.T @ missing).reshape(-1, 3, 3).round(2)
    corrections = dict(zip(subjects[0].regions, change.tolist(), strict=True))
    return replace(calibration, corrections=corrections), beats(change)


def covariance_misfit(made: np.ndarray, target: np.ndarray) -> np.ndarray:
    """How two sets of ``waves`` differ in the way that their leads vary together, whatever their size.

    It is the logarithm of one covariance in the coordinates that whiten the other, so no lead or
    combination of leads counts more than another.
    """
    own, wanted = (
        np.einsum("stl,stm->lm", each, each) / each[..., 0].size + _FLOOR_UV**2 * np.eye(8)
        for each in (made, target)
    )
    whiten = np.linalg.inv(np.linalg.cholesky(wanted))
    values, vectors = np.linalg.eigh(whiten @ own @ whiten.T)
    return ((vectors * (np.log(values) - np.log(values).mean())) @ vectors.T).ravel()


def with_heart_position(code: str, calibration: Calibration, target: np.ndarray) -> Calibration:
    """Move the heart, by Gauss-Newton steps, until the leads vary together as those of the target do."""

    def misfit(shift_mm: np.ndarray) -> np.ndarray:
        made = with_mean_beat(code, replace(calibration, heart_shift_mm=shift_mm), target.mean(axis=0))[1]
        # A covariance is known to about 1 / sqrt(subjects).
        return np.append(covariance_misfit(made, target) * np.sqrt(len(target)), shift_mm / _PRIOR_SHIFT_MM)

    shift_mm = np.zeros(3)
    for _ in range(_ROUNDS):
        here = misfit(shift_mm)
        slopes = np.column_stack([(misfit(shift_mm + step) - here) / 5 for step in 5 * np.eye(3)])
        shift_mm = shift_mm - np.linalg.lstsq(slopes, here)[0]
    return replace(calibration, heart_shift_mm=shift_mm.round().tolist())


def calibrate(code: str, target: list[Analysis]) -> Calibration:
    """Match the covariance of the leads, then the median QRS and QT, and at each step the mean beat."""
    beats = waves(target)
    mean_beat = beats.mean(axis=0)
    calibration = with_mean_beat(code, with_heart_position(code, Calibration(), beats), mean_beat)[0]
    for seed in range(_ROUNDS):
        found = simulated(code, calibration, 80, seed)
        rescaled = replace(
            calibration,
            qrs_scale=round(calibration.qrs_scale * median(target, "qrs_ms") / median(found, "qrs_ms"), 2),
            qt_shift_ms=round(calibration.qt_shift_ms + median(target, "qt_ms") - median(found, "qt_ms")),
        )
        calibration = with_mean_beat(code, rescaled, mean_beat)[0]
    return calibration


def print_cross_errors(source: str, analysed: Analysed) -> None:
    """Mean QRST RMSE in µV when each class's least-squares matrix is used on every class.

    A subject is left out of the fit that is used on them. The calibration never sees these figures.
    """
    complete = analysed["CRBBB"][: len(analysed["IRBBB"]) // 2]
    classes = {"normal": analysed["NORM"], "LVH": analysed["LVH"], "RBBB": complete + analysed["IRBBB"]}
    pairs = {
        name: [[each.average.samples(leads, "QRST") for leads in (_BASIS, _TARGETS)] for each in members]
        for name, members in classes.items()
    }
    for name, own in pairs.items():
        squares, products = (np.array([x.T @ (x, y)[side] for x, y in own]) for side in (0, 1))
        pooled = np.linalg.solve(squares.sum(axis=0), products.sum(axis=0))
        without = np.linalg.solve(squares.sum(axis=0) - squares, products.sum(axis=0) - products)
        errors = {}
        for tested, each in pairs.items():
            weights = without if tested == name else [pooled] * len(each)
            rmse = [np.sqrt(((x @ w - y) ** 2).mean(axis=0)) for (x, y), w in zip(each, weights, strict=True)]
            errors[tested] = round(float(np.mean(rmse)))
        print(f"{source}, fitted on {name}: {errors}")


def print_comparison(unseen: Analysed) -> None:
    made = {code: simulated(code, stored_calibrations()[code], 100, seed=99) for code in CODES}
    print_cross_errors("PTB-XL", unseen)
    print_cross_errors("Simulated", made)
    print(
        "| Code | Source | Subjects | QRS | QT | Axis | Sokolow-Lyon | T in V6 | Spread | Mean beat's RMS "
        "error | Covariance misfit x 100 |"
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
                100 * np.linalg.norm(covariance_misfit(waves(analyses), waves(target))),
            ]
            print(f"| {code} | {name} |", " | ".join(f"{figure:.0f}" for figure in figures), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true", help="write the simulator's calibration first")
    if parser.parse_args().fit:
        lines = [f'"{code}": {json.dumps(asdict(calibrate(code, each)))}' for code, each in real(0).items()]
        STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
    print_comparison(real(1))
