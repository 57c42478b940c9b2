import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import transforms
from tests.transforms.methods.planted import usual_fit
from transforms import ReadError
from transforms.matrices import MAX_BYTES, export, parse

TABLE = ",I,aVF\nV1,0.5,-0.25\nV3,1.5,2\n"
PLAIN = {"basis": ["I", "aVF"], "targets": ["V1", "V3"], "rows": [[0.5, -0.25], [1.5, 2]]}


def assert_is_the_table(fitted):
    assert (fitted.basis, fitted.targets) == (("I", "aVF"), ("V1", "V3"))
    assert_array_equal(fitted.affine()[0], [[0.5, 1.5], [-0.25, 2]])


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.encode("utf-16"),
        TABLE.lower().replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", ";").replace(".", ",").encode(),
        TABLE.replace(",", "\t").replace("-", "−").encode(),
        TABLE.replace(",", "  ").encode(),
        ('# A note, with, many, commas\n\n"I","aVF"' + TABLE[6:]).encode(),
        ("Table 2\nLead" + TABLE).encode(),
        json.dumps(PLAIN).encode("utf-16"),
        json.dumps([PLAIN]).encode(),
    ],
)
def test_a_matrix_reads_the_same_however_it_was_saved(content):
    assert_is_the_table(parse(content, "m.txt", rows="targets"))


@pytest.mark.parametrize("text", [TABLE, json.dumps(PLAIN)])
def test_orientation_is_never_guessed(text):
    with pytest.raises(ReadError, match="does not say whether its rows"):
        parse(text.encode(), "m.txt")
    assert_array_equal(parse(text.encode(), "m.txt", rows="basis").affine()[0], PLAIN["rows"])


def test_the_file_may_settle_the_orientation_and_is_not_overruled():
    for text in (
        "Derived Lead" + TABLE,
        "basis,V1,V3\nI,.5,1.5\naVF,-.25,2",
        json.dumps(PLAIN | {"rows_are": "targets"}),
    ):
        assert_is_the_table(parse(text.encode(), "m.txt"))
    with pytest.raises(ReadError, match="rows are derived leads, not basis leads"):
        parse(f"target{TABLE}".encode(), "m.csv", rows="basis")


def test_name_citation_and_intercept():
    fitted = parse(b",I,Intercept (mV)\nV1,2,0.05", "folder/Smith.csv", "targets", " Smith 2001 ")
    assert (fitted.card.name, fitted.card.citation) == ("Smith", "Smith 2001")
    assert (fitted.basis, fitted.affine()[1].tolist()) == (("I",), [50])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("I\nII", "first row and a first column"),
        ("0.1,0.2\n0.3,0.4", "lead's name in every cell"),
        ("1,0,0\n0,1,0\n0,0,1", "0 appears twice"),
        (",I,II\nV1,1,x", "line 2, column II: 'x' is not a number"),
        (",I,II\nV1,1,nan", "not a number"),
        (",I,II\nV1,1,2\nV3,1", "line 3, column II: the cell is empty"),
        (",I,II\nV1,1,2,3", "lead's name in every cell"),
        (",I,i\nV1,1,2", "I appears twice"),
        (",I\nV1,1\nv1,2", "V1 appears twice"),
        (",I\nV1,1e300", "finite and below"),
        (",I,I^2,II\nV1,1,2,3", "not the whole set"),
        (",V1\nI,1\nintercept,3", "other way round"),
        (",intercept\nV1,3", "basis: must name"),
        ("{", "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[1]", "must be a JSON object"),
        (json.dumps([PLAIN, PLAIN]), "holds 2 matrices"),
        ('{"rows": 1, "rows": 2}', "appears twice"),
        (json.dumps(PLAIN | {"scale": 1000}), "scale: unknown key"),
        (json.dumps(PLAIN | {"rows": [[1, 2, 3]]}), "1 x 3 numbers do not fit"),
        (json.dumps(PLAIN | {"rows": [[1, "2"], [True, 4]]}), "only numbers"),
        (json.dumps(PLAIN | {"intercept_uv": [1]}), "intercept_uv"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(text, message):
    with pytest.raises(ReadError, match=rf"^m\.txt: .*{message}"):
        parse(text.encode(), "m.txt", rows="targets")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "upgrade StudyHub"),
        ({"format": "other"}, "not a StudyHub matrix"),
        ({"units": "mV"}, "units"),
        ({"method": "cubist"}, "no method"),
        ({"basis": ["II", "I", "V2", "V5"]}, "checksum"),
        ({"card": {"scores": [{}]}}, "card.scores.0"),
    ],
)
def test_an_altered_export_is_refused(change, message):
    with pytest.raises(ReadError, match=message):
        parse(json.dumps(usual_fit("linear").to_dict() | change).encode(), "m.json")


def test_the_checksum_survives_a_program_that_rewrites_numbers():
    fitted = usual_fit("ridge")
    rewritten = export(fitted, "json").replace(b"100.0", b"100").replace(b"[0.0, 0.0]", b"[0, -0.0]")
    assert parse(rewritten, "m.json").checksum() == fitted.checksum()


def test_limits_and_missing_files(tmp_path):
    with pytest.raises(ReadError, match="larger than 20 MB"):
        parse(b" " * (MAX_BYTES + 1), "m.csv")
    with pytest.raises(ReadError, match="built-in ones are kors-regression"):
        transforms.load("kors")
    with pytest.raises(ReadError, match="cannot be opened"):
        transforms.load(tmp_path)


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=5), inner, max_size=2),
    max_leaves=6,
)


@settings(max_examples=150)
@given(st.data(), JSON)
def test_any_value_in_any_field_is_read_or_refused_cleanly(data, value):
    document = data.draw(st.sampled_from([PLAIN, usual_fit("lagged").to_dict() | {"checksum": None}]))
    key = data.draw(st.sampled_from([*document, "intercept_uv"]))
    with contextlib.suppress(ReadError):
        fitted = parse(json.dumps(document | {key: value}).encode(), "m.json", "targets")
        assert parse(export(fitted, "json"), "m.json").checksum() == fitted.checksum()


def test_a_row_of_totals_is_not_taken_for_a_lead():
    with pytest.raises(ReadError, match="'Total' is no lead"):
        parse(b"derived lead,I,II\nV1,1,2\nV3,3,4\nTotal,4,6\n", "m.csv")


@pytest.mark.parametrize(
    "content",
    [
        "V2,derived lead,I\n0.5,V1,-2\n",
        "derived lead,I,Remarks,V2\nV1,-2,checked,0.5\n",
        "```csv\nderived lead,I,V2\nV1,-2,0.5\n```\n",
        "derived lead,I,V2\nV1,－２,０．５\n",
        '```json\n{"basis": ["I", "V2"], "targets": ["V1"], "rows": [[-2, 0.5]], '
        '"rows_are": " TARGETS", "name": null}\n```',
    ],
)
def test_ordinary_variations_read_the_same(content):
    fitted = parse(content.encode(), "m.txt")
    assert fitted.targets == ("V1",)
    assert dict(zip(fitted.basis, fitted.affine()[0][:, 0], strict=True)) == {"I": -2, "V2": 0.5}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        ("derived lead,I,V2\n", "no rows of numbers"),
        ("derived lead,I,V2\n,mV,mV\nV1,1,2\n", "line 2 holds no number.*row of units"),
        ("derived lead,I,V2\nV1,(0.5),2\n", "line 2, column I.*write -0.5"),
        ("derived lead,I,V2\nV1,10²,2\n", "line 2, column I: '10²' is not a number"),
        ('{"basis": ["I"], "targets": ["V1"], "rows": [[1]],\n}', "a comma before a closing bracket"),
        ('{"basis": ["I"],\n// note\n}', "line 2, column 1: a comment"),
        ('{"basis": ["I", "II"], "targets": ["V1"], "rows": [[1, NaN]]}', "rows: .* position 1, 2 is nan"),
        ('{"basis": ["I", "II"], "targets": ["V1"], "rows": [["1", 2]]}', 'position 1, 1 is the text "1"'),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(content, cause):
    with pytest.raises(ReadError, match=cause):
        parse(content.encode(), "m.txt")
