"""A validation's numbers against plain loops, other protocols and planted answers."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import transforms
from tests.support import faulty_models
from tests.support.dashboards import Check
from tests.support.planted import BASIS, TARGETS, lstsq, protocol_on, rmse, scores, source_of, table, value
from transforms import DataError
from transforms.beats import Preprocessing, find_beats
from transforms.beats.criteria import amplitudes
from transforms.beats.strips import strip_of
from transforms.evaluation.statistics import with_lead_mean
from transforms.methods.bounds import CONSTANT, Bounds, basis_key, log_error
from transforms.moments import Moments
from transforms.protocols.fixed_matrix.validation.beat_kinds import kinds_of
from transforms.protocols.fixed_matrix.validation.steering import Steering
from transforms.simulation import simulate_cohort


def test_tiles_charts_and_tables_show_the_result_rows(sound):
    """The data section counts recordings, and has tests of its own."""
    report = sound.result.report
    results = report.model_copy(update={"sections": [x for x in report.sections if x.place != "data"]})
    assert Check(sound.result)(results) == []


def test_errors_and_least_squares_equal_a_plain_loop(simulated, sound):
    beats, folds = sound.protocol.subject_table.beats, sound.result.overlay_data["folds"]
    own = [rmse(faulty_models.sound_weights(simulated), beat) for beat in beats]
    fits = [lstsq([x for x, fold in zip(beats, folds, strict=True) if fold != k]) for k in range(10)]
    baseline = [rmse(fits[fold], beat) for beat, fold in zip(beats, folds, strict=True)]
    for method, expected in (("model", own), ("least squares", baseline)):
        found = scores(sound.result, method=method, test="all", segment="QRST")
        assert_allclose(found.metrics["rmse"], expected, rtol=1e-4)
    gap = value(sound, test="all", segment="QRST", metric="least_squares_gap_percent_over_leads")
    assert gap == pytest.approx(100 * (np.mean(own) / np.mean(baseline) - 1), abs=0.01)


def test_the_first_chart_shows_the_interval_that_the_verdict_rests_on(sound):
    shown = sound.result.report.sections[0].blocks[0].series[1]
    high = value(sound, method="least squares", test="female", metric="verdict_rmse_ci_high")
    assert shown.high[shown.x.index("female")] == pytest.approx(high, abs=0.051)


def test_steering_is_what_leaving_a_subject_out_of_the_fit_does():
    source = source_of(per_class=30)
    beats = source.average_beats(source.entries)
    moments = Moments.stack([Moments.of_beat(beat, "QRST") for beat in beats], BASIS + TARGETS)
    steering, members = Steering.of(moments, 4), np.arange(90) < 30

    def error(fitted):
        weights = lstsq(fitted)
        return np.mean([rmse(weights, beat) for beat in beats[:30]])

    expected = [error(beats) - error(beats[:at] + beats[at + 1 :]) for at in range(40, 90, 10)]
    found = steering.means(with_lead_mean(steering.rmse_uv), members).deviations[40::10, -1]
    assert_allclose(found, expected, rtol=0.15, atol=0.02)


def test_slopes_equal_scipys(simulated, sound):
    weights, beats = faulty_models.sound_weights(simulated), sound.protocol.subject_table.beats
    derived = [replace(x, leads=TARGETS, microvolts=x.samples(BASIS) @ weights) for x in beats]
    x, y = ([amplitudes(beat, ["V3"])[0, 0] for beat in each] for each in (beats, derived))
    wanted = {"method": "model", "test": "all", "lead": "V3"}
    assert value(sound, metric="r_slope", **wanted) == pytest.approx(stats.linregress(x, y).slope)
    differences = np.subtract(y, x)
    upper = differences.mean() + 1.96 * differences.std(ddof=1)
    assert value(sound, metric="r_upper_limit", **wanted) == pytest.approx(upper)


def test_noise_moves_a_lead_by_the_matrix_gain(simulated, sound):
    gains = np.linalg.norm(faulty_models.sound_weights(simulated), axis=0)
    found = [value(sound, test="all", lead=lead, metric="noise_50uv_change") for lead in TARGETS]
    assert_allclose(found, 50 * gains, rtol=0.02)


@pytest.fixture(scope="module")
def few(simulated):
    return simulated.select([at < 10 for at in range(len(simulated))])


def test_a_matrix_and_a_function_that_applies_it_score_alike_and_bounds_are_checked(simulated, few):
    weights = faulty_models.sound_weights(simulated)
    strip = {"method": "model", "test": "all", "segment": "strip"}
    errors = scores(transforms.score(few, faulty_models.matrix(weights), segments=["strip"]).result, **strip)
    medians = np.median(errors.metrics["rmse"], axis=0)
    rule = {lead: {CONSTANT: float(log_error(uv))} for lead, uv in zip(TARGETS, medians, strict=True)}
    bounds = Bounds(
        segment="strip", reads="strip", subjects=99, rules={basis_key(BASIS): rule}, usual={"size|I": (0, 1)}
    )
    plain = transforms.validate(few, faulty_models.matrix(weights).with_card(bounds=bounds))
    function = transforms.from_function(lambda x: x @ weights, BASIS, TARGETS, rate_hz=500, name="model")
    outside = transforms.validate(few, function)

    assert_allclose(scores(plain.result, **strip).metrics["rmse"], errors.metrics["rmse"], rtol=1e-4)
    for metric in ("mean_rmse", "noise_25uv_rmse", "shift_v2_to_v3_change", "usual_beats_rmse"):
        both = (value(each, lead="V3", metric=metric, **strip) for each in (plain, outside))
        assert_allclose(*both, rtol=0.02)
    assert value(plain, metric="unlike_training_data", **strip) == 10
    assert value(plain, lead="V3", metric="bound_coverage", **strip) == 0.5
    assert value(plain, lead="V3", metric="bound_mean", **strip) == pytest.approx(medians[1], abs=0.1)
    assert table(plain.result, "Subjects whose RMSE stayed").rows[0][:3] == ["all", 10, "50 (24 to 76)"]


def test_twelve_lead_is_given_the_basis_and_its_own_bounds_are_checked(few):
    validation = transforms.validate(few, "twelve-lead", basis=["I", "II"], targets=["V3"])
    model = transforms.load("twelve-lead").for_basis(["I", "II"])
    bounds_uv = [model.error_bounds(each)["V3"] for each in few.source.recordings(few.entries)]
    assert "derives V3 from I and II" in validation.result.report.detail
    assert value(validation, test="all", metric="bound_mean") == pytest.approx(np.mean(bounds_uv), rel=0.01)


def test_beats_count_as_paced_by_their_spikes_or_by_the_label():
    ((_, recording),) = simulate_cohort(1)
    beats = find_beats(recording)
    strip, onsets = strip_of(recording, beats, Preprocessing()), beats.qrs_onset[beats.used].astype(int)

    def paced(spikes, *codes):
        microvolts = recording.microvolts.copy()
        microvolts[onsets[:spikes] - 5] += 3000
        return sum(
            kinds_of(replace(recording, microvolts=microvolts), beats, strip, frozenset(codes)) == "paced"
        )

    assert [paced(0), paced(1), paced(4), paced(1, "PACE"), paced(0, "PACE")] == [0, 0, 4, 1, len(onsets)]


def test_training_subjects_are_left_out_and_counted():
    source = source_of()
    source.matrices["half"] = protocol_on(source, "hold-out").run().matrices[0].transformation
    source.matrices["all"] = protocol_on(source, "cross-validation").run().matrices[0].transformation
    result = protocol_on(source, "fixed-matrix", matrix="half", validation=True).run()
    trained = set(source.matrices["half"].card.training_fingerprints)
    assert not [key for key in result.used if source.entries[key].fingerprint in trained]
    assert [count for _, count in table(result, "From recordings").rows] == [36, 18, 18]
    assert "too few to judge" in table(result, "Mean RMSE (µV)").rows[1][0]
    with pytest.raises(DataError, match="all 36 subjects here took part in the training"):
        protocol_on(source, "fixed-matrix", matrix="all", validation=True).check()


def test_a_model_that_converts_between_placements_is_validated_on_pairs():
    source, leads = source_of(per_class=4, paired=True), ("I", "II")
    halving = transforms.Transformation.from_weights(leads, leads, np.eye(2) / 2)
    source.matrices["torso"] = halving.with_card(basis_layout="mason-likar")
    result = protocol_on(source, "fixed-matrix", matrix="torso", validation=True).run()
    assert value(result, method="torso", test="all", metric="mean_rmse_over_leads") < 5
    assert [count for _, count in table(result, "From recordings").rows] == [24, 0, 24]
