"""A stored file that is damaged or lost never gives wrong values, and a second import mends it."""

import io

import numpy as np
import pytest

from studyhub.common import files
from studyhub.common.block_sums import BLOCK_BYTES
from studyhub.experiments import exports
from studyhub.experiments.services import run_again, start
from studyhub.jobs.waiting import wait
from studyhub.operations import stored
from studyhub.recordings.signals import load_signal
from tests.support.importing import fill
from transforms.protocols.registry import parse_spec

LARGE = np.random.default_rng(0).bytes(3 * files.SMALL_BYTES + 123)


def zero(path, start):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(bytes(4096))


def read(name, start, size):
    with files.open_stored(name, "the Holter") as file:
        file.seek(start)
        return file.read(size)


@pytest.fixture
def large(settings):
    name = files.store(1, io.BytesIO(LARGE))
    return name, settings.MEDIA_ROOT / name, settings.MEDIA_ROOT / f"{name}.sums"


@pytest.fixture
def fetched(monkeypatch):
    """The number of bytes of each read from the storage."""
    sizes, read_range = [], files.read_range
    monkeypatch.setattr(files, "read_range", lambda file, a, b: sizes.append(b - a) or read_range(file, a, b))
    return sizes


def test_any_part_of_a_large_file_reads_as_it_was_stored(large):
    edges = [0, 1, BLOCK_BYTES - 1, BLOCK_BYTES, len(LARGE) - 124, len(LARGE) - 1, len(LARGE), len(LARGE) + 9]
    with files.open_stored(large[0]) as file:
        for at in edges:
            for size in (0, 1, 2, BLOCK_BYTES, 3 * BLOCK_BYTES + 1):
                file.seek(at)
                assert file.read(size) == LARGE[at : at + size]
        file.seek(-5, io.SEEK_END)
        assert (file.read(), file.tell()) == (LARGE[-5:], len(LARGE))


def test_only_the_blocks_of_a_window_are_read_and_checked(large, fetched):
    name, path, _ = large
    zero(path, 2_000_000)
    assert read(name, 1_000_000, 240_000) == LARGE[1_000_000:1_240_000]
    assert sum(fetched) < 240_000 + 2 * BLOCK_BYTES
    with pytest.raises(files.Unreadable, match="The Holter is damaged"):
        read(name, 1_900_000, 240_000)
    path.write_bytes(LARGE[:-1])
    with pytest.raises(files.Unreadable, match="damaged"):
        read(name, 0, 1)


@pytest.mark.parametrize("sums", [None, b"", bytes(208)], ids=["as from 1.0.0", "empty", "zeroed"])
def test_a_file_without_sound_block_sums_is_read_whole_once(large, fetched, sums):
    name, path, beside = large

    def spoil():
        beside.unlink() if sums is None else beside.write_bytes(sums)

    spoil()
    assert read(name, 5, 5) == LARGE[5:10] and sum(fetched) > len(LARGE)
    fetched.clear()
    assert read(name, 5, 5) == LARGE[5:10] and sum(fetched) < 2 * BLOCK_BYTES
    spoil()
    zero(path, 2_000_000)
    with pytest.raises(files.Unreadable, match="damaged"):
        read(name, 5, 5)


def test_block_sums_go_with_their_file(large):
    files.erase(large[0])
    assert not any(path.exists() for path in large[1:])


@pytest.mark.parametrize("fault", ["damaged", "missing"])
def test_every_way_out_names_the_recording_until_an_import_repairs_it(
    study, owner, client, records, ingest, settings, fault
):
    ingest(records)
    recording = study.recordings.first()
    true, api = load_signal(recording).microvolts, f"/api/v1/recordings/{recording.pk}/"
    for name in (recording.signal_file, recording.originals[f"{recording.name}.dat"]):
        path = settings.MEDIA_ROOT / name
        zero(path, 20_000) if fault == "damaged" else path.unlink()
    apply = {"study": study.slug, "recording": recording.pk}
    for refused in (
        client.get(f"{api}signal/"),
        client.get(f"{api}originals/"),
        client.post("/api/v1/built-in-matrices/kors-regression/apply/", apply, "application/json"),
    ):
        assert refused.status_code == 400
        assert f"of {recording.name} is {fault}. Import" in refused.json()["error"]["message"]
    for address in (recording.get_absolute_url(), f"/admin/recordings/recording/{recording.pk}/change/"):
        assert f"signal of {recording.name} is {fault}" in client.get(address).text

    [note] = ingest(records)["duplicate_notes"]
    assert note["note"].startswith(f"Its stored signal was {fault}, and is repaired.")
    np.testing.assert_array_equal(load_signal(recording).microvolts, true)
    assert not stored.verify().faults


def test_an_experiment_leaves_an_unreadable_recording_out_and_says_so(study, settings):
    first, second, *_ = fill(study, 5)
    content = (settings.MEDIA_ROOT / first.signal_file).read_bytes()
    zero(settings.MEDIA_ROOT / first.signal_file, 20_000)
    (settings.MEDIA_ROOT / second.signal_file).unlink()
    experiment = start(study, None, parse_spec({"protocol": "patient-specific", "beats": 4}))
    wait(experiment.job)
    experiment.refresh_from_db()
    assert len(experiment.analysis_ids) == 3
    assert (
        f"missing or damaged: 2 recordings ({first} and {second})" in exports.report_of(experiment).notes[0]
    )
    files.store(study.pk, io.BytesIO(content))
    again = run_again(experiment, None)
    wait(again.job)
    assert f"1 recording ({second})" in exports.report_of(again).notes[0]
