import pytest

from tests.support.planted import CLASSES, source_of
from transforms import SpecError
from transforms.cohorts.classes import Rule
from transforms.cohorts.population import classify
from transforms.evaluation.spec import to_toml
from transforms.protocols.registry import PROTOCOLS, parse_spec, read_spec
from transforms.protocols.templates import get_template, list_templates

TEXT = 'name = "Größe"\nprotocol = "hold-out"\nbasis = ["I", "aVF", "V2"]\n'


@pytest.mark.parametrize(
    "spec",
    [*(parse_spec({"protocol": name}) for name in PROTOCOLS), *(each.spec for each in list_templates())],
)
def test_a_spec_survives_its_file(spec):
    assert read_spec(to_toml(spec).encode(), "spec.toml") == spec


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_encoding_line_end_and_letter_case(encoding):
    saved = TEXT.replace("\n", "\r\n").replace("hold-out", "Hold-Out").replace("aVF", "avf")
    assert read_spec(saved.encode(encoding), "a.toml") == read_spec(TEXT.encode(), "a.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('protocol = "bootstrap"', "protocol: 'bootstrap' is not known; allowed: composition"),
        (
            'protocol = "composition"\nrepeets = 3',
            r"repeets: unknown key \(did you mean repeats\?\); allowed",
        ),
        ('protocol = "composition"\nrepeats = 0', "repeats: .*allowed: at least 1 and at most 2000"),
        ('protocol = "composition"\nrepeats = true', "repeats: true or false"),
        (
            'protocol = "hold-out"\nsegments = ["ST"]',
            "segments: must be 'QRS', 'STT', 'QRST', 'PQRST' or 'strip'",
        ),
        ('protocol = "hold-out"\nmethods = ["cubist"]', "methods: .*choose from linear, ridge"),
        ('protocol = "hold-out"\ntargets = ["III"]', "targets: every target follows exactly"),
        ('protocol = "hold-out"\n[classes]\nx = { some = ["A"] }', "some: unknown key.*any, all, none, only"),
        ('protocol = "hold-out"\nformat_version = 2', "format_version: 2 comes from a newer StudyHub"),
        ('protocol = "diagnosis"\ntargets = ["V1"]', "targets: the rules read the 12"),
        ('protocol = "lead-ranking"\nrequired = ["aVR"]', "required: aVR is no candidate; allowed: I, II"),
        ("protocol = ", "not valid TOML"),
    ],
)
def test_a_wrong_spec_names_the_file_the_key_and_what_is_allowed(text, message):
    with pytest.raises(SpecError, match=f"^my.toml: .*{message}"):
        read_spec(text.encode(), "my.toml")


def test_the_shared_specs_are_read_as_they_are(shared):
    specs = [read_spec(path.read_bytes(), path.name) for path in sorted((shared / "specs").glob("*.toml"))]
    assert [spec.protocol for spec in specs] == ["composition", "eigen-leads", "patient-specific"]


@pytest.mark.parametrize(
    ("rule", "fitting"),
    [
        ({"any": ["a", "b"]}, ["A", "AB", "BC"]),
        ({"all": ["a", "b"]}, ["AB"]),
        ({"none": ["a"]}, ["", "BC"]),
        ({"only": ["a", "b"]}, ["A", "AB"]),
        ({"any": ["b"], "none": ["c"]}, ["AB"]),
    ],
)
def test_rules(rule, fitting):
    assert [codes for codes in ["", "A", "AB", "BC"] if Rule(**rule).matches(codes)] == fitting


def test_a_subject_who_fits_two_classes_counts_in_the_smaller():
    population = classify(
        source_of(2, visits=2).entries, {"wide": Rule(any=("A", "B")), "narrow": CLASSES["A"]}
    )
    assert [entry.name for entry in population.members["narrow"]] == ["A00-0", "A01-0"]
    assert [entry.name for entry in population.members["wide"]] == ["B00-0", "B01-0"]
    assert population.overlaps == {"A00": ["narrow", "wide"], "A01": ["narrow", "wide"]}


@pytest.mark.parametrize(
    ("name", "lack"),
    [
        ("training-set-composition", "class normal is short by"),
        ("extended-regression", "no recording has 4 usable beats"),
        ("torso-limb-leads", "no paired recordings"),
        ("dynamic-frontal-leads-patient-specific", "no subject has a second recording"),
        ("mix-sweep", "two diagnostic classes"),
    ],
)
def test_a_template_says_what_a_study_lacks(name, lack):
    assert lack in get_template(name).lacks(source_of(4).cohort(CLASSES))
