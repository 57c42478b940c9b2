import pytest

import transforms
from tests.support.planted import BASIS, MATRICES, TARGETS, protocol_on, source_of
from transforms import SpecError, Transformation
from transforms.evaluation.spec import to_toml
from transforms.protocols.fixed_matrix.validation.limits import (
    Limit,
    Limitable,
    Vocabulary,
    judge_limits,
    read_limits,
)
from transforms.protocols.registry import read_spec

FILE = '# In µV\n[[limit]]\nmetric = "mean_rmse"\nlead = "V3"\ngroups = ["A", "female"]\nat_most = 250\n'
VOCABULARY = Vocabulary({"x": Limitable("X", ("V1", "V3"), ("QRST",))}, ["all", "A"], {})


def status(subjects=30, v3=(90, 110), **keys):
    rows = [
        {"metric": f"x{end}", "lead": lead, "test": "all", "segment": "QRST", "value": each}
        for lead, (low, high) in {"V1": (40, 60), "V3": v3}.items()
        for end, each in (("", 100), ("_ci_low", low), ("_ci_high", high))
    ]
    return judge_limits([Limit(metric="x", **keys)], VOCABULARY, rows, {"all": subjects})[0].status


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"at_most": 110}, "met"),
        ({"at_most": 105}, "undecided"),
        ({"at_most": 95}, "undecided"),
        ({"at_most": 89}, "failed"),
        ({"at_most": 89, "lead": "V1"}, "met"),
        ({"at_least": 40}, "met"),
        ({"at_least": 45}, "undecided"),
        ({"at_least": 61}, "failed"),
        ({"at_least": 0, "at_most": 105}, "undecided"),
        ({"at_most": 999, "subjects": 7}, "undecided"),
        ({"at_most": 999, "groups": ["all", "A"]}, "undecided"),
        ({"at_most": 999, "v3": (90, None)}, "undecided"),
    ],
)
def test_a_limit_is_judged_by_the_unfavourable_end_of_its_worst_case(keys, expected):
    assert status(**keys) == expected


@pytest.mark.parametrize(
    "content",
    [
        FILE.encode("utf-8-sig"),
        FILE.encode("utf-16"),
        f"```toml\n{FILE}```".replace(" = ", "\xa0= ").encode(),
        FILE.replace("\n", "\r\n").encode("cp1252"),
        FILE.replace("at_most", "At_Most").replace("limit]", "Limit]").encode(),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(content):
    assert read_limits(content, "f") == [
        Limit(metric="mean_rmse", lead="V3", groups=["A", "female"], at_most=250)
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mean_rmse", "mean_rsme", "metric: 'mean_rsme' .*did you mean mean_rmse"),
        ("female", "femal", "groups: 'femal' .*did you mean female"),
        ("V3", "V2", "lead: 'V2' is not a lead that mean_rmse is scored in"),
        ("mean_rmse", "bound_coverage", "the model has no error bounds"),
        ("at_most", "atmost", "atmost"),
        ("at_most = 250", "", "give at_most, at_least or both"),
        ("250", "nan", "at_most"),
        ("250", "true", "not true or false"),
        ('["A", "female"]', "[]", "groups"),
        ("[[limit]]", "", "each limit goes under a line"),
        (FILE, "\n# nothing\n", "it holds no limit"),
    ],
)
def test_a_faulty_limit_is_refused_before_any_work(old, new, message):
    source = source_of(per_class=3)
    source.average_beats = None
    model = Transformation.from_weights(BASIS, TARGETS, MATRICES["A"])
    with pytest.raises(SpecError, match=message):
        transforms.validate(protocol_on(source, "fit").cohort, model, FILE.replace(old, new))


def test_limits_survive_a_spec_file():
    spec = read_spec(f'protocol = "fixed-matrix"\n{FILE}'.encode(), "spec")
    assert spec.validates
    assert read_spec(to_toml(spec).encode(), "spec") == spec


def test_every_metric_that_a_limit_may_name_has_its_rows(sound):
    present = {(row["metric"], row["lead"], row["segment"]) for row in sound.rows if row["test"] == "all"}
    for name, metric in sound.protocol.design.vocabulary.metrics.items():
        stem, over_leads, _ = name.partition("_over_leads")
        if not stem.startswith(("paced", "premature", "ectopic")):
            assert (f"{stem}_ci_high{over_leads}", metric.leads[0], metric.segments[0]) in present, name


def test_the_headline_names_the_limit_that_failed(sound):
    assert [limit["status"] for limit in sound.limits] == ["met", "failed"]
    assert sound.passed is False
    assert sound.verdict.text.startswith(
        "Not passed: the limit “R slope at least 5, in V3, for female” failed."
    )
