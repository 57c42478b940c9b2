"""Hold-out, cross-validation and fixed matrices."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from tests.support.planted import (
    BASIS,
    TARGETS,
    lstsq,
    protocol_on,
    rmse,
    scores,
    source_of,
    value,
)
from transforms.beats import measure
from transforms.leads import FRONTAL


def table(result, title):
    return next(x for section in result.report.sections for x in section.blocks if x.title.startswith(title))


@pytest.mark.parametrize(("keys", "folds"), [({"folds": 4}, 4), ({"subjects_per_fold": 1}, 36)])
def test_cross_validation_equals_scikit_learn(keys, folds):
    protocol = protocol_on(source_of(), "cross-validation", **keys)
    result, beats = protocol.run(), protocol.subject_table.beats
    x, y = (np.vstack([beat.samples(leads, "QRST") for beat in beats]) for leads in (BASIS, TARGETS))
    lengths = [len(beat.samples(BASIS, "QRST")) for beat in beats]
    split = PredefinedSplit(np.repeat(protocol.folds, lengths))
    errors = cross_val_predict(LinearRegression(fit_intercept=False), x, y, cv=split) - y
    expected = [np.sqrt((each**2).mean(axis=0)) for each in np.split(errors, np.cumsum(lengths)[:-1])]
    assert split.get_n_splits() == folds
    assert len(set(Counter(zip(protocol.folds, protocol.subject_table.classes, strict=True)).values())) == 1
    assert_allclose(scores(result, test="all").metrics["rmse"], expected)
    assert_allclose(
        value(result, test="all", lead="V3", metric="median_rmse"), np.median(expected, axis=0)[1]
    )
    assert_allclose(result.matrices[0].transformation.affine()[0], lstsq(beats))


def test_a_matrix_for_each_sex_beside_the_one_for_all():
    protocol = protocol_on(source_of(), "hold-out", group_by="sex")
    result, subject_table = protocol.run(), protocol.subject_table
    women = np.array([entry.sex == "female" for entry in subject_table.entries])
    weights = lstsq(subject_table.beats_at(np.flatnonzero(women & (protocol.folds < 0))))
    expected = [
        rmse(weights, beat) for beat in subject_table.beats_at(np.flatnonzero(women & (protocol.folds == 0)))
    ]
    assert_allclose(scores(result, training="per sex", test="female").metrics["rmse"], expected)
    assert len(result.matrices) == 3


def test_hold_out_compares_its_two_sets():
    protocol = protocol_on(source_of(), "hold-out")
    rows = {row[0]: row[-1] for row in table(protocol.run(), "Baseline").rows}
    held = protocol.folds == 0
    ages, women = np.transpose(
        [(entry.age, entry.sex == "female") for entry in protocol.subject_table.entries]
    )
    assert rows["Age (years)"] == f"{stats.ttest_ind(ages[held], ages[~held], equal_var=False).pvalue:.3f}"
    counts = stats.contingency.crosstab(held, women).count
    assert rows["Female"] == f"{stats.chi2_contingency(counts, correction=False).pvalue:.3f}"


def test_two_methods_are_tested_subject_by_subject():
    result = protocol_on(source_of(), "hold-out", methods=["linear", "extended"]).run()
    first, second = (
        scores(result, test="all", method=x).metrics["rmse"][:, 0] for x in ("linear", "extended")
    )
    raw, holm = (value(result, test="all", lead="V1", metric=f"rmse_wilcoxon_p{x}") for x in ("", "_holm"))
    assert_allclose(raw, stats.wilcoxon(second, first).pvalue)
    assert holm >= raw


def test_frontal_pairs_are_equal_until_there_is_noise_and_the_dashboard_says_so():
    keys = {"lead_sets": ["I-II-V2-V5", "I-aVF-V2-V5"], "methods": ["linear", "frontal-selection"]}
    exact, noisy = (protocol_on(source_of(), "hold-out", noise_uv=x, **keys).run() for x in (0, 50))
    spread = [
        np.ptp([x.metrics["rmse"] for x in each.scores if x.cell.test == "all"], 0) for each in (exact, noisy)
    ]
    assert spread[0].max() < 1e-6 < 1 < spread[1].max()
    assert "they are equivalent" in exact.report.headline and len(exact.report.best) == 3
    assert any("span the same space" in note for note in exact.report.notes)
    assert len(table(noisy, "The library of frontal pairs").rows) == 15


def test_subgroups_go_by_the_recorded_beat():
    def faint(name, beat):
        return replace(beat, microvolts=beat.microvolts / 100) if name.startswith("C0") else beat

    source = source_of(alter=faint)
    result = protocol_on(
        source, "cross-validation", subgroups=["low-voltage", "left-axis", "right-axis"]
    ).run()
    axes = [measure(beat).qrs_axis_deg for beat in source.average_beats(source.entries)]
    assert set(scores(result, test="left-axis").entries) == {at for at, axis in enumerate(axes) if axis <= 15}
    assert set(scores(result, test="right-axis").entries) == {
        at for at, axis in enumerate(axes) if axis >= 75
    }
    assert set(range(24, 34)) <= set(scores(result, test="low-voltage").entries) != set(range(36))


def test_a_rank_deficient_basis_is_reported():
    keys = {"basis": [*FRONTAL, "V2"], "targets": ["V3"]}
    assert "have rank 3" in " ".join(protocol_on(source_of(), "hold-out", **keys).run().report.notes)


def test_a_fixed_matrix_warns_of_its_own_training_subjects():
    source = source_of()
    trained = protocol_on(source, "hold-out").run()
    source.matrices["ours"] = trained.matrices[0].transformation
    result = protocol_on(source, "fixed-matrix", matrix="ours").run()
    assert "was trained on 18 of these 36 subjects" in result.report.notes[0]
    unseen, held_out = scores(result, test="not in training"), scores(trained, test="all")
    assert_allclose(unseen.metrics["rmse"], held_out.metrics["rmse"])


def test_a_fixed_matrix_points_to_unseen_subjects_only_if_there_are_any():
    source = source_of()
    source.matrices["half"] = protocol_on(source, "hold-out").run().matrices[0].transformation
    source.matrices["all"] = protocol_on(source, "cross-validation").run().matrices[0].transformation
    assert "not in training" in protocol_on(source, "fixed-matrix", matrix="half").run().report.notes[0]
    notes = " ".join(protocol_on(source, "fixed-matrix", matrix=["half", "all"]).run().report.notes)
    assert "18 of these 36" in notes
    assert "36 of these 36" in notes
    assert "not in training" not in notes
