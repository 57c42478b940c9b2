from itertools import permutations

import pytest

from transforms.cohorts.identity import Claim, Statement, pseudonym, tell_apart
from transforms.cohorts.queries import spelt_alike
from transforms.formats.placeholders import is_placeholder, says_unknown

FROM_A_FILE = pseudonym("key", "4711")
MAN, WOMAN = Statement("male", 61), Statement("female", 28)


def people(subject_id, statements):
    claims = [Claim(f"{hash(each)}", "", each) for each in statements]
    return tell_apart(subject_id, claims, "key")


@pytest.mark.parametrize(
    ("subject_id", "statements", "count"),
    [
        ("P1", [MAN, WOMAN], 2),
        ("P1", [MAN, Statement("", 62), Statement()], 1),
        ("P1", [Statement(born=(1950, 1950)), Statement(born=(1951, 1951))], 2),
        (FROM_A_FILE, [Statement(born=(1950, 1950)), Statement(born=(1949, 1952))], 1),
        (FROM_A_FILE, [MAN, Statement("male", 70)], 1),
        (FROM_A_FILE, [MAN, Statement("male", 25)], 2),
        # The study team's own id outweighs an age, which may be a typing error.
        ("P1", [MAN, Statement("male", 25)], 1),
        # A recording that states nothing could be either's, so it is given to neither.
        ("P1", [MAN, WOMAN, Statement()], 3),
    ],
)
def test_people_who_share_an_id_are_told_apart_in_any_order(subject_id, statements, count):
    outcomes = {
        frozenset(zip(each, people(subject_id, each), strict=True)) for each in permutations(statements)
    }
    (outcome,) = outcomes
    assert len({subject for _, subject in outcome}) == count


def test_a_filler_that_two_people_share_joins_nobody():
    filler = pseudonym("key", "9999")
    assert len(set(people(filler, [MAN, WOMAN]))) == 2
    assert people(filler, [MAN, WOMAN, Statement("male", 60)]) is None
    assert len(set(people(FROM_A_FILE, [MAN, WOMAN, Statement("male", 60)]))) == 2


def test_an_id_that_a_crowd_carries_is_a_placeholder():
    assert people("7", [Statement(born=(year, year)) for year in range(1950, 1955)]) is None


@pytest.mark.parametrize(
    "text",
    [
        *(
            "ANONYMIZED",
            "Anonymous Patient",
            "[removed]",
            "de-identified",
            "PatientID",
            "No ID",
            "n/a",
            "***",
        ),
        *("0000", "XXX-XX-XXXX", "99999999", "-1", "Doe^John", "unbekannt", "Anonyme", "3707764736"),
    ],
)
def test_placeholders_are_recognised_by_their_make_up(text):
    assert is_placeholder(text)


@pytest.mark.parametrize("text", ["ANON-0417", "Patient 12", "17", "10000032", "TEST42", "A1", "NO-1234"])
def test_real_ids_are_no_placeholders(text):
    assert not is_placeholder(text) and not says_unknown(text)


def test_ids_that_are_spelt_alike_are_found():
    assert spelt_alike(["P17", "p17", "P-017", "P170", "1-17", "11-7"]) == [["P-017", "P17", "p17"]]
