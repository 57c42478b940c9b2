"""Files that hold many recordings in one array."""

import itertools

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from tests.transforms.formats.planted import LEADS, planted_counts, saved
from transforms import ReadError, read
from transforms.formats import Facts, Found, Options, discover, limits, load, open_found
from transforms.formats.readers import stacks, stored

FACTS = Facts(500, "uV", LEADS)


def recordings(count):
    shifts = np.random.default_rng(0).permutation(400)[:count]
    return np.stack([planted_counts(1000)[shift : shift + 600] for shift in shifts])


def hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array, compression="gzip" if np.ndim(array) else None)


def matlab_7_3(path, X):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["X"] = X.T
        file["X"].attrs["MATLAB_class"] = np.bytes_("int16")


SAVERS = {
    "a.npy": lambda path, X: np.save(path, np.ascontiguousarray(X)),
    "columns.npy": lambda path, X: np.save(path, np.asfortranarray(X)),
    "a.npz": np.savez,
    "packed.npz": np.savez_compressed,
    "a.mat": lambda path, X: savemat(path, {"X": X}),
    "packed.mat": lambda path, X: savemat(path, {"X": X}, do_compression=True),
    "struct.mat": lambda path, X: savemat(path, {"set": {"X": X}}),
    "73.mat": matlab_7_3,
    "a.h5": hdf5,
}


def listed(path, labels=None, facts=FACTS):
    return discover([path], path.parent / "work", labels, Options(facts))


def samples_of(found):
    return np.stack([load(open_found(each)).microvolts for each in found])


@pytest.mark.parametrize("name", SAVERS)
def test_every_container_is_read_a_batch_at_a_time(name, tmp_path, monkeypatch):
    monkeypatch.setattr(stacks, "_BATCH_BYTES", 30_000)
    if name != "struct.mat":
        monkeypatch.setattr(limits, "MAX_WHOLE_FILE_BYTES", 20_000)
    SAVERS[name](tmp_path / name, X=(expected := recordings(5)))
    found = [Found.from_json(each.to_json(), tmp_path) for each in listed(tmp_path / name).found]
    assert [each.name for each in found] == [f"{name}/{row}" for row in range(5)]
    np.testing.assert_array_equal(samples_of(found), expected)
    assert found[0].originals == []


@pytest.mark.parametrize("count", [3, 12, 40])
@pytest.mark.parametrize("axes", list(itertools.permutations(range(3))))
def test_axes_in_any_order(axes, count, tmp_path):
    np.save(tmp_path / "a.npy", recordings(count).transpose(axes))
    np.testing.assert_array_equal(samples_of(listed(tmp_path / "a.npy").found), recordings(count))


def test_recordings_of_one_lead_are_no_map(tmp_path):
    np.save(tmp_path / "a.npy", recordings(30)[:, :, 1:2])
    found = listed(tmp_path / "a.npy", facts=Facts(500, "uV", "II")).found
    np.testing.assert_array_equal(samples_of(found), recordings(30)[:, :, 1:2])


def test_ids_and_labels_inside_the_file(tmp_path):
    hdf5(
        path := tmp_path / "a.h5",
        tracings=np.concatenate([recordings(3), 0 * recordings(1)]),
        exam_id=[30, 10, 20, 0],
        patient_id=[7001, 7002, 7001, 0],
        sex=[b"F", b"M", b"F", b""],
        age=[61, 28, 62, 0],
        labels=[b"LVH;AF", b"NORM", b"", b""],
        leads=[lead.encode() for lead in LEADS],
        fs=500,
        unit="uV",
    )
    labels = saved(tmp_path / "mine.csv", "record,diagnoses\n20,RBBB\n")
    signals = [open_found(each) for each in listed(path, labels, Facts()).found]
    assert [(each.file, each.labels.patient_id, each.labels.age, each.labels.codes) for each in signals] == [
        ("a.h5/30", "7001", 61, ("LVH", "AF")),
        ("a.h5/10", "7002", 28, ("NORM",)),
        ("a.h5/20", "7001", 62, ("RBBB",)),
    ]
    np.testing.assert_array_equal(read(path, record=10).microvolts, recordings(3)[1])
    with pytest.raises(ReadError, match="no record 1; it has 30, 10"):
        read(path, record=1)


def test_a_table_of_marks_with_its_class_names(tmp_path):
    np.savez(tmp_path / "a.npz", X=recordings(3), y=[[1, 0], [0, 0], [1, 1]], classes=["LVH", "AF"])
    codes = [open_found(each).labels.codes for each in listed(tmp_path / "a.npz").found]
    assert codes == [("LVH",), (), ("LVH", "AF")]


@pytest.mark.parametrize(
    ("named", "subjects"),
    [
        (["2", "0", "1"], "BCA"),
        (["3", "1", "2"], "BCA"),
        (["a.npy/1", "a.npy/3"], "A-B"),
        (["2", "5", "9"], "ABC"),
        (["x", "a", "m"], "ABC"),
    ],
    ids=["from 0", "from 1", "some", "numbers in order", "names in order"],
)
def test_labels_for_rows_without_ids(named, subjects, tmp_path):
    np.save(tmp_path / "a.npy", recordings(3))
    rows = "".join(f"{record},{subject}\n" for record, subject in zip(named, "ABC", strict=False))
    found = listed(tmp_path / "a.npy", saved(tmp_path / "mine.csv", "record,subject\n" + rows)).found
    assert "".join(each.labels.subject or "-" for each in found) == subjects
    np.testing.assert_array_equal(samples_of(found), recordings(3))


@pytest.mark.parametrize("named", [[1, 2], [0, 1, 2, 3], [1, 2, 3, 4]])
def test_labels_that_could_be_off_by_a_row_are_refused(named, tmp_path):
    np.save(tmp_path / "a.npy", recordings(3))
    labels = saved(tmp_path / "mine.csv", "record,subject\n" + "".join(f"{row},P{row}\n" for row in named))
    with pytest.raises(ReadError, match="do not show which is which"):
        listed(tmp_path / "a.npy", labels)


def test_ids_that_cannot_be_read_are_not_replaced_by_the_order_of_the_labels(tmp_path):
    np.savez(tmp_path / "a.npz", X=recordings(2), ids=np.array(["b", "a"], object))
    assert "ids (ids) cannot be read" in listed(tmp_path / "a.npz").warnings[0]
    with pytest.raises(ReadError, match="cannot be matched"):
        listed(tmp_path / "a.npz", saved(tmp_path / "mine.csv", "record,subject\na,A\nb,B\n"))


def test_several_stacks_are_named_and_one_is_chosen(tmp_path):
    np.savez(tmp_path / "a.npz", X_train=recordings(9), X_test=recordings(2))
    assert "X_train (9 x 600 x 12) and X_test" in listed(tmp_path / "a.npz").rejected[0].reason
    assert len(listed(tmp_path / "a.npz", facts=Facts(array="X_test")).found) == 2


@pytest.mark.parametrize("order", "CF")
def test_raw_arrays_index_as_numpy_does(order, monkeypatch):
    monkeypatch.setattr(stored, "_NEAR_BYTES", 40)
    monkeypatch.setattr(stored, "_PIECE_BYTES", 500)
    array = np.arange(7 * 30 * 5).reshape(7, 30, 5)
    data = array.tobytes(order)
    raw = stored.raw_array(lambda at, size: data[at : at + size], array.shape, array.dtype, order == "F")
    for key in itertools.product([2, slice(None), slice(1, 4), slice(3, 99), slice(2, 2)], repeat=3):
        np.testing.assert_array_equal(raw[key], array[key])


@pytest.mark.parametrize("name", ["signals", "leads", "records", "channels"])
def test_an_array_whose_name_could_also_list_names(name, tmp_path):
    np.savez(tmp_path / "a.npz", **{name: recordings(3)})
    np.testing.assert_array_equal(samples_of(listed(tmp_path / "a.npz").found), recordings(3))


@pytest.mark.parametrize("shape", [(8, 8), (12, 8), (3, 8)])
def test_leads_are_told_from_recordings_by_beating_together(shape, tmp_path):
    counts = planted_counts(1600)[:, [0, 1, *range(6, 12)]]
    expected = np.stack([counts[31 * row : 31 * row + 1200] for row in range(shape[0])])
    savemat(tmp_path / "a.mat", {"X": expected.transpose(2, 1, 0)})
    found = listed(tmp_path / "a.mat", facts=Facts(500, "uV", "numbered")).found
    np.testing.assert_array_equal(samples_of(found), expected)


def test_recordings_in_the_rows_of_a_matrix_are_no_map(tmp_path):
    np.save(tmp_path / "a.npy", recordings(30)[:, :, 1])
    with pytest.raises(ReadError, match="30 channels do not beat together"):
        read(tmp_path / "a.npy", rate_hz=500, unit="uV")
    np.save(tmp_path / "map.npy", planted_counts() @ np.random.default_rng(0).normal(size=(12, 30)))
    assert len(read(tmp_path / "map.npy", rate_hz=500, unit="uV").leads) == 30


def test_a_split_takes_its_own_labels_and_no_other_s(tmp_path):
    def second(path, array):
        found = listed(path, facts=Facts(500, "uV", LEADS, array=array))
        return open_found(found.found[1]).labels, found.warnings[0]

    three = recordings(3)
    hdf5(tmp_path / "a.h5", **{"train/x": three, "val/x": three, "val/pid": [7001, 7002, 7003]})
    assert [second(tmp_path / "a.h5", f"{name}/x")[0].patient_id for name in ("train", "val")] == ["", "7002"]
    np.savez(
        tmp_path / "a.npz",
        **{"X_train": three, "y_train": [4, 2, 4], "train_is_male": [1, 0, 1], "fold_train": [8, 9, 10]},
        **{"X_test": three, "y_test": [1, 1, 1], "age_test": [50, 60, 70], "weight_train": [70, 80, 90]},
    )
    labels, summary = second(tmp_path / "a.npz", "X_train")
    assert (labels.codes, labels.sex, labels.fold, labels.age) == (("2",), "female", 9, None)
    assert "not used as labels: weight." in summary


def test_ids_under_an_unknown_name_are_found_through_the_labels(tmp_path):
    np.savez(tmp_path / "a.npz", X=recordings(3), keys=[30, 10, 20])
    labels = saved(tmp_path / "mine.csv", "record,subject\n10,A\n20,B\n30,C\n")
    assert [each.labels.subject for each in listed(tmp_path / "a.npz", labels).found] == ["C", "A", "B"]
