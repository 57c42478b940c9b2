"""Error bounds, on subjects whose errors are planted."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import transforms
from tests.support.planted import protocol_on, source_of
from tests.transforms.methods.planted import usual_fit
from transforms import DataError, Recording, Transformation
from transforms.methods.bounds import bound_uv, calibrated, conformal_margin
from transforms.simulation.cohort import simulate_subject


def planted_errors(rng, count):
    """Errors grow with the size of V2, and have nothing to do with that of I."""
    traits = {"size|V2": rng.normal(5, 0.6, count), "size|I": rng.normal(5, 0.6, count)}
    return traits, np.exp(traits["size|V2"] - 1 + rng.normal(0, 0.3, count))


def covered(rng, held_out, new):
    traits, errors = planted_errors(rng, held_out)
    bounds = calibrated(traits, {"V3": errors}, [""] * held_out, ["I", "V2"], segment="QRST", reads="QRST")
    traits, errors = planted_errors(rng, new)
    return errors <= bound_uv(bounds.rule_for(["V2", "I"])["V3"], traits), traits


@pytest.mark.parametrize("held_out", [9, 39, 200])
def test_nine_in_ten_new_subjects_are_covered(held_out):
    rng = np.random.default_rng(0)
    assert np.mean([covered(rng, held_out, 100)[0] for _ in range(300)]) == pytest.approx(0.9, abs=0.015)


def test_the_riskiest_fifth_is_covered_like_the_rest():
    inside, traits = covered(np.random.default_rng(0), 2000, 10_000)
    assert 0.87 < inside[traits["size|V2"] > np.quantile(traits["size|V2"], 0.8)].mean() < 0.93


def test_a_small_class_with_unforeseen_errors_raises_the_bound():
    rng = np.random.default_rng(0)
    traits, errors = planted_errors(rng, 4000)
    rare = np.arange(4000) % 10 == 0
    errors[rare] *= 1.3

    def coverage(classes):
        bounds = calibrated(traits, {"V3": errors}, classes, ["I", "V2"], segment="QRST", reads="QRST")
        inside = errors <= bound_uv(bounds.rule_for(["I", "V2"])["V3"], traits)
        return inside[~rare].mean(), inside[rare].mean()

    assert coverage([""] * 4000)[1] < 0.75
    assert np.mean(coverage(np.where(rare, "rare", "common"))) == pytest.approx(0.9, abs=0.025)


@pytest.mark.parametrize(("count", "rank"), [(9, 9), (10, 10), (19, 18), (99, 90)])
def test_the_margin_is_the_conformal_order_statistic(count, rank):
    assert conformal_margin(np.arange(count, 0.0, -1)) == rank


@pytest.mark.parametrize(
    "keys",
    [
        {"protocol": "cross-validation", "folds": 3},
        {"protocol": "hold-out"},
        {"protocol": "composition", "repeats": 10, "training": {"A": {"A": 5}}, "test": {"A": 5, "B": 5}},
    ],
    ids=lambda keys: keys["protocol"],
)
def test_a_matrix_with_held_out_scores_has_bounds(keys):
    for each in protocol_on(source_of(20), **keys).run().matrices:
        matrix = each.transformation
        assert set(matrix.card.bounds.rule_for(matrix.basis)) == set(matrix.targets)
        assert Transformation.from_dict(json.loads(json.dumps(matrix.to_dict()))).card == matrix.card


@cache
def recording():
    return simulate_subject(0, 0)[0][1]


def test_bounds_read_the_basis_leads_alone():
    matrix, whole = transforms.load("ptbxl-balanced"), recording()
    basis = Recording(matrix.basis, whole.rate_hz, whole.samples(matrix.basis))
    assert matrix.error_bounds(whole) == matrix.error_bounds(basis)
    assert tuple(matrix.error_bounds(whole)) == matrix.targets


@pytest.mark.parametrize("factor", [0.001, 20])
def test_a_wrong_unit_is_called_unlike_the_training_data(factor):
    matrix, whole = transforms.load("twelve-lead").for_basis(["I", "II", "V2"]), recording()
    assert not any("unlike" in warning for warning in matrix.apply(whole).warnings)
    warnings = matrix.apply(replace(whole, microvolts=factor * whole.microvolts)).warnings
    assert any("unlike the training data" in warning and "µV RMS" in warning for warning in warnings)


def test_without_bounds_the_reason_is_given():
    with pytest.raises(DataError, match="need scores on held-out subjects"):
        usual_fit("linear").error_bounds(recording())
    with pytest.raises(DataError, match="no usable beat"):
        transforms.load("ptbxl-fair").error_bounds(
            replace(recording(), microvolts=0 * recording().microvolts)
        )
