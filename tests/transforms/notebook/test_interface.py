"""The public functions, as a user calls them."""

import doctest
import inspect
import json
import subprocess
import sys
import threading
from dataclasses import replace
from operator import attrgetter

import numpy as np
import plotly.graph_objects as go
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor

import transforms
from tests.support.planted import CLASSES, lstsq, source_of
from transforms import DataError, SpecError
from transforms.methods.linear import Linear
from transforms.report import Table, Traces
from transforms.reporting.drawing.figures import draw

BASIS, TARGETS = ["I", "II", "V2", "V5"], ["V1", "V3", "V4", "V6"]
PLANTED = source_of().cohort(CLASSES)
FUNCTIONS = [name for name in transforms.__all__ if name.islower() and not name.startswith("_")]
DOCUMENTED = [*FUNCTIONS, "Cohort", "Recording", "Results", "Transformation.save"]


class Silent(Linear):
    def predict(self, fitted, microvolts, rate_hz, typical):
        return 0 * super().predict(fitted, microvolts, rate_hz, typical)


@pytest.fixture(scope="module")
def results():
    keys = {"segments": ["QRST", "QRS"], "metrics": ["pearson"], "subgroups": ["sex"]}
    return transforms.cross_validate(PLANTED, {"plain": "linear", "<b>": LinearRegression()}, folds=3, **keys)


@pytest.mark.parametrize("name", DOCUMENTED)
def test_each_docstring_names_the_parameters_and_has_an_example_that_runs(
    name, cohort, recordings, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    documented = attrgetter(name)(transforms)
    if name in FUNCTIONS:
        assert not [x for x in inspect.signature(documented).parameters if x not in documented.__doc__]
        assert "Returns" in documented.__doc__ or "Yields" in documented.__doc__
    names = {"transforms": transforms, "cohort": cohort, "recording": next(iter(recordings.values()))}
    names[name] = documented
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(documented), names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted and not failed


def test_the_interface_lists_its_names_and_loads_no_django():
    script = (
        "import sys, transforms; [getattr(transforms, name) for name in dir(transforms)]; "
        "assert not {'django', 'studyhub'} & set(sys.modules); print(*dir(transforms))"
    )
    printed = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True)
    assert set(FUNCTIONS) < set(printed.stdout.split()) == set(transforms.__all__)


def test_subjects_has_each_score_once_and_summary_holds_their_means(results):
    subjects, summary = results.subjects, results.summary(by_lead=True)
    assert len(subjects) == 36 * 2 * 2 * 4
    assert not subjects.duplicated(["subject", "method", "segment", "lead"]).any()
    assert (subjects["class"] == subjects.subject.str[0]).all()
    line = summary.query("method == '<b>' and segment == 'QRS' and test == 'male' and lead == 'V3'").squeeze()
    own = subjects.query("method == '<b>' and segment == 'QRS' and sex == 'male' and lead == 'V3'")
    assert [line.subjects, line.rmse, line.pearson] == pytest.approx(
        [18, own.rmse.mean(), own.pearson.mean()]
    )
    assert (line.rmse_high - line.rmse_low) / 2 == pytest.approx(2.11 * own.rmse.sem(), rel=0.15)
    assert len(results.summary()) == 2 * 2 * 6


def test_a_composition_has_a_summary_and_subjects_too():
    results = transforms.run(PLANTED, {"protocol": "composition", "repeats": 3})
    assert len(results.summary()) == 4 * 3
    assert not results.subjects.duplicated(["subject", "training", "lead"]).any()
    assert results.matrices["balanced"] is results.matrices[-1]


def test_figures_are_the_dashboards_and_users_text_stays_text(results):
    blocks = [block for section in results.result.report.sections for block in section.blocks]
    charts = [block for block in blocks if not isinstance(block, Table | Traces)]
    assert len(results.figures) == len(charts)
    assert results.figures[0].data == go.Figure(draw(charts[0], classes=CLASSES)["data"]).data
    assert "&lt;b&gt;" in results._repr_html_() and "<b>" not in results._repr_html_()
    assert results.tables["Matrices for the library"]["Subjects"].tolist() == [36, 36]
    with pytest.raises(KeyError, match="'forest' is not one of the matrices"):
        results.matrices["forest"]


def test_traces_show_the_worst_subject_unless_one_is_named(results):
    chosen = results.subjects.query("method == 'plain' and segment == 'QRST'")
    assert results.traces().layout.title.text.startswith(chosen.groupby("subject").rmse.mean().idxmax())
    assert results.traces("B03", method="<b>").layout.title.text.startswith("B03, &lt;b&gt;")
    with pytest.raises(DataError, match="'nobody' was not scored"):
        results.traces("nobody")


def test_every_repr_is_short(results, cohort, recordings):
    shown = [cohort, results, results.rows, results.matrices, results.matrices[0], results.figures]
    shown += [results.tables, results.verdict, built_in := transforms.load("ptbxl-adaptive"), built_in.card]
    shown += [recording := next(iter(recordings.values())), analysis := transforms.analyse(recording)]
    shown += [analysis.beats, analysis.average]
    assert max(len(repr(each)) for each in shown) < 800
    assert json.loads(json.dumps(results.rows)) == results.rows


def test_simulated_data_is_marked_everywhere(cohort):
    results = transforms.cross_validate(cohort, folds=2)
    assert "simulated" in repr(results) and "simulated" in results.notes[0] and "simulated" in results.methods
    assert results.summary().simulated.all() and results.subjects.simulated.all()
    assert results.figures[0].layout.annotations[-1].text == "Simulated"
    assert results.matrices[0].card.simulated


@pytest.mark.parametrize("protocol", ["cross-validation", "composition", "patient-specific"])
def test_a_subclass_is_scored_by_its_own_predict(protocol):
    cohort, keys = source_of(8, singles=2).cohort(CLASSES), {"composition": {"repeats": 2}}.get(protocol, {})
    keys |= {"beats": 2} if protocol == "patient-specific" else {}
    silent = Silent(weighting="class") if protocol == "patient-specific" else Silent()
    results = transforms.run(cohort, {"protocol": protocol, "metrics": ["uncentred"], **keys}, methods=silent)
    own = results.subjects.query("method.str.startswith('linear')")
    assert own.uncentred.isna().all() and own.rmse.min() > 20


def test_a_fitted_subclass_keeps_its_predict_and_is_not_saved_as_its_parent(tmp_path):
    fitted, beat = transforms.fit(PLANTED, Silent()), PLANTED.source.average_beats(PLANTED.entries[:1])[0]
    assert not fitted.derive(beat).any()
    with pytest.raises(SpecError, match="your own Python"):
        fitted.save(tmp_path / "matrix.json")


def test_a_fit_remembers_its_preprocessing(recordings, tmp_path):
    monitoring = transforms.Preprocessing(filter="monitoring", notch_hz=50, rate_hz=250)
    cohort = transforms.make_cohort(dict(list(recordings.items())[:3]), preprocessing=monitoring)
    for fitted in (
        transforms.fit(cohort, "extended"),
        transforms.cross_validate(cohort, folds=2).matrices[0],
    ):
        fitted.save(tmp_path / "matrix.json")
        assert (
            transforms.Preprocessing(**transforms.load(tmp_path / "matrix.json").card.preprocessing)
            == monitoring
        )


def test_the_methods_paragraph_claims_only_the_band_that_was_recorded(recordings):
    slow = [replace(x, rate_hz=100, microvolts=x.microvolts[::5]) for x in list(recordings.values())[:2]]
    methods = transforms.score(transforms.make_cohort(slow), "ptbxl-fair").methods
    assert "recorded at 100 Hz" in methods and "limits the band to 50 Hz" in methods


def test_a_training_set_is_used_or_refused_and_never_ignored():
    named = ["A00", "B01-0", "C02"]
    beats = PLANTED.source.average_beats([PLANTED.entries[at] for at in (0, 13, 26)])
    for scored in (True, False):
        fitted = transforms.fit(PLANTED, training_set=named, scored=scored)
        assert fitted.affine()[0] == pytest.approx(lstsq(beats))
        assert (
            sum(line.subjects for line in fitted.card.scores if line.diagnostic_class == "all")
            == scored * 4 * 33
        )
    results = transforms.cross_validate(PLANTED, folds=3, training_set=named)
    assert set(results.subjects.subject) == {"A00", "B01", "C02"}
    with pytest.raises(DataError, match="training_set: there is no saved set 'pilot' here"):
        transforms.run(PLANTED, {"protocol": "cross-validation", "training_set": "pilot"})


def test_fit_is_least_squares_on_everyone_or_on_the_given_folds(cohort):
    for folds in (None, range(1, 3)):
        entries = [entry for entry in cohort.entries if entry.fold in (folds or (1, 2, 3))]
        expected = lstsq(cohort.source.average_beats(entries))
        assert transforms.fit(cohort, folds=folds).affine()[0] == pytest.approx(expected)


def test_score_leaves_out_the_subjects_of_a_fit(cohort):
    results = transforms.score(cohort, transforms.fit(cohort, folds=[1, 2]))
    assert set(results.subjects.fold) == {3}
    everyone = results.summary().query("test == 'all'").squeeze()
    assert [everyone.subjects, everyone.rmse] == pytest.approx([4, results.subjects.rmse.mean()])


def test_a_model_is_given_its_basis_leads_and_nothing_else(cohort):
    given = []

    def spy(basis_uv):
        given.append(basis_uv)
        return basis_uv[:, :1]

    transforms.score(
        cohort, transforms.from_function(spy, ["V2", "I"], ["V3"], 500), segments=["QRS", "strip"]
    )
    assert len(given) == len(cohort.entries)
    for samples in given:
        assert samples.shape == (2000, 2)
        assert samples.base is None or samples.base.size == samples.size


def test_processes_change_no_number(cohort):
    methods = {"linear": "linear", "tree": DecisionTreeRegressor(max_depth=2)}
    alone, shared = (transforms.cross_validate(cohort, methods, folds=2, n_jobs=jobs) for jobs in (1, 2))
    assert alone.rows == shared.rows
    methods["tree"].lock = threading.Lock()
    with pytest.raises(SpecError, match="n_jobs: the model cannot be sent to other processes"):
        transforms.cross_validate(cohort, methods, folds=2, n_jobs=2)


def test_a_bar_is_shown_on_request(capsys):
    transforms.cross_validate(PLANTED, folds=2)
    assert not capsys.readouterr().err
    transforms.cross_validate(PLANTED, folds=2, progress=True)
    assert "Cross-validation" in capsys.readouterr().err


def test_compare_pairs_the_subjects_that_neither_was_fitted_on(cohort):
    first, second = (transforms.score(cohort, transforms.fit(cohort, folds=fold)) for fold in (1, 2))
    both = transforms.compare(first, second)
    assert set(both.subjects.fold) == {3}
    expected = [each.subjects.query("fold == 3").rmse.mean() for each in (first, second)]
    assert both.summary().query("test == 'all'").rmse.tolist() == pytest.approx(expected)


def test_compare_refuses_scores_of_training_subjects(cohort):
    seen = transforms.score(cohort, transforms.fit(cohort))
    with pytest.raises(DataError, match="no subject was scored by both"):
        transforms.compare(seen, transforms.score(cohort, "ptbxl-fair"))


def test_compare_matches_recordings_by_their_signals_and_not_their_names(recordings):
    signals = np.stack([each.microvolts for each in recordings.values()])
    facts = {"leads": "standard-12", "rate_hz": 500, "unit": "uV"}
    first = transforms.score(transforms.make_cohort(signals[:3], **facts), "ptbxl-fair")
    other = transforms.make_cohort(signals[1:4], preprocessing={"notch_hz": 50}, **facts)
    both = transforms.compare(first, transforms.score(other, "ptbxl-fair"))
    rmse = both.subjects.pivot_table("rmse", ["record", "lead"], "training")
    assert set(both.subjects.record) == {"1", "2"}
    assert rmse["second"].tolist() == pytest.approx(rmse["first"].tolist(), rel=0.1)
    assert any("different preprocessing" in note for note in both.notes)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: transforms.fit("ptb-xl"), "cohort: a str is not a Cohort"),
        (lambda: transforms.fit(PLANTED, ["linear", "ridge"]), "fit makes one transformation"),
        (
            lambda: transforms.fit(PLANTED, mix={"D": 1}),
            "mix: there is no class D; the classes are A, B and C",
        ),
        (lambda: transforms.fit(PLANTED, mix={"A": 0.5}), "mix: A needs a whole number"),
        (lambda: transforms.fit(PLANTED, mix={"A": 13}), "class A is short by 1"),
        (
            lambda: transforms.fit(PLANTED, training_set="pilot"),
            "only a study on the platform has saved sets",
        ),
        (lambda: transforms.fit(PLANTED, training_set=["Z9"]), "no subject or recording named Z9"),
        (lambda: transforms.fit(PLANTED, LinearRegression), "pass an instance"),
        (lambda: transforms.cross_validate(PLANTED, np.mean), "use from_function and score"),
        (lambda: transforms.cross_validate(PLANTED, segment="QRS"), "did you mean segments"),
        (lambda: transforms.cross_validate(PLANTED, n_jobs=0), "n_jobs: 0 is not allowed"),
        (lambda: transforms.score(PLANTED, np.mean), "Wrap a function with from_function"),
        (lambda: transforms.run(PLANTED, "absent.toml"), "absent.toml: there is no such file or template"),
        (lambda: transforms.compare(PLANTED, PLANTED), "compare takes two Results"),
        (
            lambda: transforms.run(replace(PLANTED, entries=[]), {"protocol": "hold-out"}),
            "no usable recordings",
        ),
    ],
)
def test_a_wrong_call_names_its_cause(call, message):
    with pytest.raises(transforms.TransformsError, match=message):
        call()
