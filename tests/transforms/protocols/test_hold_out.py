import numpy as np
from numpy.testing import assert_allclose
from scipy import stats

from tests.support.planted import lstsq, protocol_on, rmse, scores, source_of, table, value
from transforms.leads import FRONTAL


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


def test_a_rank_deficient_basis_is_reported():
    keys = {"basis": [*FRONTAL, "V2"], "targets": ["V3"]}
    assert "have rank 3" in " ".join(protocol_on(source_of(), "hold-out", **keys).run().report.notes)
