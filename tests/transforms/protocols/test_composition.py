import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.support.planted import TARGETS, lstsq, protocol_on, rmse, source_of, value
from transforms import DataError
from transforms.cohorts.sampling import draw_class, draw_repeats

TRAINING = {"A": {"A": 6}, "B": {"B": 6}, "balanced": {"A": 3, "B": 3}}
KEYS = {"training": TRAINING, "test": {"A": 4, "B": 5}, "repeats": 12}


@pytest.fixture(scope="module")
def protocol():
    return protocol_on(source_of(visits=2), "composition", **KEYS)


def test_fits_and_scores_equal_lstsq_and_direct_rmse_on_the_stacked_samples(protocol):
    result, beats, draws = protocol.run(), protocol.subject_table.beats, protocol.draws
    for test, columns in draws.columns.items():
        errors = {
            name: np.array(
                [
                    [rmse(lstsq([beats[row] for row in trained]), beats[row]) for row in tested[columns]]
                    for trained, tested in zip(rows, draws.test, strict=True)
                ]
            )
            for name, rows in draws.training.items()
        }
        for at, lead in enumerate(TARGETS):
            ours, reference = errors["A"][..., at], errors["balanced"][..., at]
            peer = stats.ttest_rel(ours.mean(axis=1), reference.mean(axis=1))
            expected = {
                "population_rmse": ours.mean(),
                "variability_rmse": ours.std(axis=1, ddof=1).mean(),
                "population_rmse_difference": (ours - reference).mean(),
                "population_rmse_ci_low": peer.confidence_interval().low,
                "population_rmse_p": peer.pvalue,
            }
            found = [value(result, training="A", test=test, lead=lead, metric=name) for name in expected]
            assert_allclose(found, list(expected.values()), rtol=1e-6)


def test_every_draw_has_its_mix_and_no_subject_twice(protocol):
    subjects = np.array([entry.subject for entry in protocol.subject_table.entries])
    for name, rows in protocol.draws.training.items():
        for trained, tested in zip(subjects[rows], subjects[protocol.draws.test], strict=True):
            assert len({*trained, *tested}) == 6 + 9
            assert {code: sum(x[0] == code for x in trained) for code in TRAINING[name]} == TRAINING[name]


def test_every_subject_is_as_likely_to_be_drawn():
    test, training = draw_class(np.random.default_rng(0), 10, 3000, 3, {"x": 4})
    for drawn in (test, training["x"]):
        assert stats.chisquare(np.bincount(drawn.ravel())).pvalue > 0.01


def test_the_corrected_error_is_that_of_a_plain_jackknife(protocol):
    beats, draws = protocol.subject_table.beats, protocol.draws

    def difference(group):
        found = []
        for repeat, tested in enumerate(draws.test[:, draws.columns["B"]]):
            fits = [
                lstsq([beats[x] for x in draws.training[name][repeat] if x % 20 != group])
                for name in ("A", "balanced")
            ]
            errors = np.array([[rmse(fit, beats[x])[0] for x in tested if x % 20 != group] for fit in fits])
            found.append([np.subtract(*errors.mean(axis=1)), np.subtract(*errors.std(axis=1, ddof=1))])
        return np.mean(found, axis=0)

    parts = [protocol.run_part(at, lambda _: None) for at in range(protocol.count_parts())]
    (outcome,), _ = protocol.gather(parts)
    ours = [outcome.estimates(measure, "QRST", "rmse") for measure in ("population", "variability")]
    expected = np.sqrt(19 * np.var([difference(group) for group in range(20)], axis=0))
    assert_allclose([(each[0] - each[2]).error[1, 0] for each in ours], expected, rtol=1e-5)


def test_the_corrected_interval_narrows_with_more_subjects_and_the_papers_does_not():
    def widths(per_class):
        result = protocol_on(source_of(per_class), "composition", **KEYS | {"repeats": 200}).run()
        ends = [
            value(result, training="A", test="B", lead="V3", metric=f"population_rmse_{name}")
            for name in ("corrected_ci_high", "corrected_ci_low", "ci_high", "ci_low")
        ]
        return np.subtract(ends[::2], ends[1::2])

    corrected, papers = widths(192) / widths(12)
    assert corrected < 0.5 < 0.7 < papers


@pytest.mark.parametrize("method", ["linear", {"name": "linear", "weighting": "subject"}])
def test_the_answer_is_the_planted_one(method):
    report = (
        protocol_on(source_of(60), "composition", **KEYS | {"repeats": 40, "methods": [method]}).run().report
    )
    assert report.best == ["balanced"]
    assert report.headline.startswith("Train on “balanced”: it costs no class more than")
    assert "Avoid" in report.headline


def test_a_class_without_a_set_of_its_own_is_given_one_and_no_other_draw_changes():
    keys = KEYS | {"training": {"mixed": {"A": 3, "B": 3}}}
    protocol = protocol_on(source_of(), "composition", **keys)
    result, table, draws = protocol.run(), protocol.subject_table, protocol.draws
    own = list(draws.training.values())[-1]
    assert {table.classes[row] for row in own.ravel()} == {"B"}
    assert all(len({*trained, *tested}) == 6 + 9 for trained, tested in zip(own, draws.test, strict=True))
    plain = draw_repeats(1, {"A": 12, "B": 12}, 12, keys["test"], keys["training"])
    names = np.array([f"{code}{at:02d}" for code, drawn in plain.subjects.items() for at in drawn])
    assert [table.entries[row].subject for row in draws.training["mixed"].ravel()] == [
        *names[plain.training["mixed"].ravel()]
    ]

    def mean(training):
        pairs = zip(training, draws.test[:, draws.columns["B"]], strict=True)
        return np.mean(
            [rmse(lstsq(table.beats_at(rows)), table.beats[x]) for rows, tested in pairs for x in tested]
        )

    assert_allclose(
        value(result, test="B", metric="excess_percent"),
        100 * (mean(draws.training["mixed"]) / mean(own) - 1),
    )
    assert {row["training"] for row in result.rows} == {"mixed"}


def test_the_librarys_matrix_is_its_mix_fitted_on_every_subject():
    protocol = protocol_on(source_of(), "composition", **KEYS | {"training": {"skewed": {"A": 4, "B": 1}}})
    (matrix,), beats = protocol.run().matrices, protocol.subject_table.beats
    assert len(matrix.entries) == len(beats) == 24
    assert_allclose(matrix.transformation.affine()[0], lstsq(beats[:12] * 4 + beats[12:]))
    assert "weighted to the mix of 4 A and 1 B" in matrix.transformation.card.notes[0]


@pytest.mark.parametrize(
    "keys", [{"repeats": 1}, {"repeats": 1, "methods": ["extended"]}, {"metrics": ["mad", "pearson"]}]
)
def test_the_least_that_can_be_asked_still_has_a_headline(keys):
    sets = {"training": {"one": {"A": 1}, "all": {"A": 11}}, "test": {"A": 1, "B": 12}, "repeats": 2}
    report = protocol_on(source_of(), "composition", **sets | keys).run().report
    assert "nan" not in f"{report.headline} {report.figures}"
    assert "No subject of B is left" in " ".join(report.notes)


def test_a_class_that_is_short():
    with pytest.raises(DataError, match="class B is short by 1: 11 subjects needed, 10 available"):
        protocol_on(source_of(10), "composition", **KEYS).check()


def test_a_least_squares_experiment_is_one_part_so_that_it_never_waits_behind_a_long_job():
    assert protocol_on(source_of(), "composition", **KEYS).count_parts() == 1
