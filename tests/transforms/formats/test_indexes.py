"""RECORDS files that list the records of more than one data set."""

from tests.transforms.formats import planted_sets
from tests.transforms.formats.planted import saved
from transforms.formats import discover


def test_only_what_is_absent_is_reported_missing_and_only_once(tmp_path):
    folder = planted_sets.cinc(tmp_path / "challenge")
    ningbo = folder / "training/ningbo/g13"
    for name in ("JS23073", "JS23074"):
        planted_sets.record(ningbo / name, "# Dx: 426783006\n# Rx: Unknown\n")
    (ningbo / "JS23074.hea").rename(ningbo / "S23074.hea")
    saved(ningbo / "RECORDS", "JS23073\nJS23074\n")
    listed = "training/cpsc_2018/g1/\ntraining/ningbo/g13/\n"
    saved(folder / "RECORDS", listed)
    whole = discover([folder], tmp_path / "work")
    assert [bool(each.credit) for each in whole.found] == [True] * 5
    assert not [warning for warning in whole.warnings if "missing" in warning]

    saved(folder / "RECORDS", listed + "training/georgia/g1/\n")
    [warning] = [each for each in discover([folder], tmp_path / "work").warnings if "missing" in each]
    assert "training/georgia/g1/" in warning and "cpsc" not in warning
