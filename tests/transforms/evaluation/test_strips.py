"""The segment "strip", on made-up recordings whose answer is known, and against plain loops."""

import tracemalloc
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import signal, stats

from tests.support.planted import CLASSES, protocol_on, scores, source_of
from tests.transforms.beats.planted import beat, column, ecg, regular, times
from transforms.beats import Preprocessing, analyse
from transforms.beats.strips import strip_of
from transforms.cohorts.memory import MemorySource, cohort_of
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError, SpecError
from transforms.labels import Labels
from transforms.methods import METHODS
from transforms.methods.linear import Linear
from transforms.methods.transformation import Transformation
from transforms.simulation import simulate_cohort

BASIS, TARGETS = ("I", "II", "V2"), ("V1", "V4")
WEIGHTS = np.array([[-0.4, 0.7], [0.1, 0.6], [0.6, 0.3]])
MATRIX = Transformation.from_weights(BASIS, TARGETS, WEIGHTS)
QUICK = {"svr": {"max_samples": 100}, "adaptive": {"prototypes": 2}, "network": {"steps": 3, "width": 4}}


class WholeRecordings(Linear):
    """A matrix that is run like an outside model, and fails on anything shorter than a recording."""

    @property
    def reads_strip(self):
        return True

    def affine(self, fitted):
        return None

    def predict(self, fitted, microvolts, rate_hz, typical):
        assert len(microvolts) >= 3 * rate_hz
        return super().predict(fitted, microvolts, rate_hz, typical)


def high_passed(samples, rate_hz):
    """SciPy's zero-phase Butterworth filter of order 4, with -3 dB at 0.5 Hz after both passes."""
    sos = signal.butter(4, 0.5 * (np.sqrt(2) - 1) ** (1 / 8), "highpass", fs=rate_hz, output="sos")
    return signal.sosfiltfilt(sos, samples, axis=0, padtype="even", padlen=len(samples) - 1)


def obeying(recording):
    """The recording with target leads that MATRIX gives exactly."""
    microvolts = recording.microvolts.copy()
    microvolts[:, [*map(column, TARGETS)]] = recording.samples(BASIS) @ WEIGHTS
    return replace(recording, microvolts=microvolts)


def scored(recordings, model=MATRIX, preprocessing=None, **keys):
    source = MemorySource(matrices={"m": model})
    for number, recording in enumerate(recordings):
        source.add_recording(f"r{number}", recording, preprocessing)
    protocol = protocol_on(source, "fixed-matrix", matrix="m", **{"segments": ["QRST", "strip"]} | keys)
    result = protocol.run()
    return {name: scores(result, test="all", segment=name).metrics for name in protocol.spec.segments}


@cache
def simulated():
    named = {}
    for number, (name, recording) in enumerate(simulate_cohort(16, seconds=4)):
        labels = Labels(f"s{number}", codes=("AB"[number % 2],), sequence=0)
        named[name] = replace(recording, labels=labels)
        if number < 2:
            later = recording.microvolts[100:] * 1.1
            named[f"{name}b"] = replace(recording, microvolts=later, labels=replace(labels, sequence=1))
    return cohort_of(named, {name: CLASSES[name] for name in "AB"})


@pytest.mark.parametrize("rate_hz", [100, 360, 500])
def test_an_ectopic_beat_counts_on_the_strip_and_not_on_the_average_beat(rate_hz):
    recording = obeying(ecg(np.delete(regular(), 4), rate_hz))
    time = times(recording) - (regular()[4] - 0.3)
    ectopic = obeying(replace(recording, microvolts=-1.5 * beat(time, qrs_s=0.16, p=0))).microvolts
    missed = 800 * np.exp(-(((time - 0.08) / 0.03) ** 2))
    ectopic[:, column("V1")] += missed
    found = scored([replace(recording, microvolts=recording.microvolts + ectopic)])
    assert found["QRST"]["rmse"].max() < 1
    assert found["strip"]["rmse"][0] == pytest.approx([high_passed(missed, rate_hz).std(), 0], abs=1)


@pytest.mark.parametrize("name", ["diagnostic", "monitoring", "none"])
def test_wander_in_a_target_is_no_error_under_any_filter(name):
    recording = obeying(ecg())
    recording.microvolts[:, column("V1")] += 900 + 500 * np.sin(2 * np.pi * 0.1 * times(recording))
    assert scored([recording], preprocessing=Preprocessing(filter=name))["strip"]["rmse"].max() < 15


def test_wander_that_a_model_adds_is_removed_too():
    class Drifting(WholeRecordings):
        def predict(self, fitted, microvolts, rate_hz, typical):
            drift = np.linspace(300, 900, len(microvolts))[:, None]
            return super().predict(fitted, microvolts, rate_hz, typical) + drift

    found = scored([obeying(ecg())], replace(MATRIX, predictor=Drifting()))
    assert found["strip"]["rmse"].max() < 1
    assert found["QRST"]["rmse"].max() < 1


def test_a_gap_is_not_scored_as_a_perfect_match():
    recording = ecg()
    whole = scored([recording])["strip"]["rmse"]
    recording.microvolts[1930:3740, column("V5")] = np.nan
    assert scored([recording])["strip"]["rmse"] == pytest.approx(whole, rel=0.05)


def test_every_metric_equals_a_plain_calculation_and_amplitudes_come_from_the_beat():
    recording, offset = ecg(), Transformation.from_weights(BASIS, TARGETS, WEIGHTS, [40, -25])
    strip = strip_of(recording, analyse(recording).beats, Preprocessing())
    recorded, derived = (
        high_passed(strip.samples(TARGETS), 500),
        high_passed(strip.samples(BASIS) @ WEIGHTS, 500),
    )
    found = scored([recording], offset, metrics=["mad", "pearson", "spearman", "r_amplitude"])
    expected = {
        "rmse": np.sqrt(np.mean((derived - recorded) ** 2, axis=0)),
        "mad": np.abs(derived - recorded).mean(axis=0),
        "pearson": stats.pearsonr(recorded, derived).statistic,
        "spearman": [stats.spearmanr(*pair).statistic for pair in zip(recorded.T, derived.T, strict=True)],
        "r_amplitude": found["QRST"]["r_amplitude"][0],
    }
    for name, values in expected.items():
        assert found["strip"][name][0] == pytest.approx(values, rel=1e-3), name
    assert scored([recording], offset)["strip"]["rmse"][0] == pytest.approx(
        found["strip"]["rmse"][0], rel=1e-9
    )


@pytest.mark.parametrize(("rate_hz", "seconds", "noise_uv"), [(100, 10, 0), (500, 10, 60), (250, 70, 0)])
def test_a_model_of_whole_recordings_scores_like_the_same_matrix(rate_hz, seconds, noise_uv):
    recordings = [ecg(rate_hz=rate_hz, seconds=seconds)]
    keys = {"segments": ["QRS", "STT", "strip"], "noise_uv": noise_uv}
    model = scored(recordings, replace(MATRIX, predictor=WholeRecordings()), **keys)
    for segment, metrics in scored(recordings, **keys).items():
        # On a beat, the model's added noise is also levelled and interpolated.
        within = 0.1 if noise_uv and segment != "strip" else 1e-3
        assert model[segment]["rmse"] == pytest.approx(metrics["rmse"], rel=within)


def test_a_long_recording_is_joined_without_a_seam_and_cut_at_the_limit(monkeypatch):
    recording = ecg(rate_hz=250, seconds=100, noise_uv=1)
    beats, own_rate = analyse(recording).beats, Preprocessing(rate_hz=250, filter="none")
    assert np.abs(strip_of(recording, beats, own_rate).microvolts - recording.microvolts).max() < 25
    assert len(strip_of(recording, beats, Preprocessing()).microvolts) == 50_000
    monkeypatch.setattr("transforms.beats.strips.LONGEST_STRIP_S", 45)
    assert len(strip_of(recording, beats, own_rate).microvolts) == 50 * 250


def test_strips_are_never_held_together():
    cohort = simulated()
    table = SubjectTable(list(cohort.entries) * 3, [""] * 3 * len(cohort.entries), cohort.source)
    tracemalloc.start()
    table.moments("strip", BASIS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * (4 * 500 * 12 * 8)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_is_scored_on_the_strip_and_its_overlay_shows_that_score(name):
    method = {"name": name} | QUICK.get(name, {})
    protocol = protocol_on(simulated(), "hold-out", methods=[method], segments="Strip", test_share=0.2)
    check_overlay(protocol)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("cross-validation", {"folds": 2, "noise_uv": 30, "fit_segment": "strip"}),
        ("composition", {"repeats": 2, "noise_uv": 30, "training": {"A": {"A": 4}}, "test": {"B": 2}}),
        ("across-recordings", {"folds": 2, "fit_segment": "strip"}),
        ("class-weights", {"folds": 2, "methods": ["linear"]}),
        ("mix-sweep", {"repeats": 2, "steps": 1}),
        ("lead-ranking", {"sizes": [7]}),
        ("diagnosis", {"folds": 2}),
    ],
)
def test_protocols_score_the_strip(name, keys):
    check_overlay(protocol_on(simulated(), name, segments=["strip"], **keys))


def check_overlay(protocol):
    result = protocol.run()
    last = result.scores[-1]
    overlay = protocol.overlay(result.overlay_data, last.cell, protocol.cohort.entries[last.entries[0]])
    assert len(overlay.recorded.microvolts) >= 1900
    rmse = np.sqrt(np.mean((overlay.derived.microvolts - overlay.recorded.microvolts) ** 2, axis=0))
    columns = [last.leads.index(lead) for lead in overlay.recorded.leads]
    assert rmse == pytest.approx(last.metrics["rmse"][0, columns], rel=1e-4)


def test_a_fit_on_strips_is_least_squares_over_their_samples():
    cohort = simulated()
    keys = {"basis": BASIS, "targets": TARGETS, "segments": ["strip"], "fit_segment": "strip"}
    (matrix,) = protocol_on(cohort, "hold-out", **keys).run().matrices
    table = SubjectTable(list(cohort.entries), [], cohort.source)
    strips = list(table.strips_at(np.array(matrix.entries)))
    x, y = (
        np.vstack([each.without_wander(each.samples(leads)) for each in strips]) for leads in (BASIS, TARGETS)
    )
    assert matrix.transformation.affine()[0] == pytest.approx(np.linalg.lstsq(x, y)[0])


def test_adding_the_strip_changes_no_other_score():
    alone, both = (
        protocol_on(simulated(), "hold-out", segments=segments).run()
        for segments in (["QRS"], ["QRS", "strip"])
    )
    assert alone.rows == [row for row in both.rows if row["segment"] == "QRS"]


@pytest.mark.parametrize("name", ["patient-specific", "paired", "eigen-leads"])
@pytest.mark.parametrize("key", ["segments", "fit_segment"])
def test_a_protocol_that_cannot_use_the_strip_says_why(name, key):
    with pytest.raises(SpecError, match=f"{key}: this protocol cannot use the strip, because"):
        protocol_on(simulated(), name, **{key: "strip"})


def test_other_refusals_name_their_cause():
    with pytest.raises(SpecError, match="fit_segment: lagged can be scored on the strip, but"):
        protocol_on(simulated(), "hold-out", methods=["linear", "lagged"], fit_segment="strip")
    with pytest.raises(DataError, match="its whole recording is not known"):
        protocol_on(source_of(2), "hold-out", segments=["strip"]).run()
