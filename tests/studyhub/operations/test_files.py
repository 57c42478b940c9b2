import errno
import io
import json
import os
import shutil

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command

from studyhub.common import files
from studyhub.common.errors import Refused
from studyhub.jobs.services import submit
from tests.studyhub.jobs.sample_tasks import Squares
from tests.support.importing import fill


@pytest.fixture
def root(settings):
    return settings.MEDIA_ROOT


def everything_in(root):
    return [path for path in root.rglob("*") if path.is_file()]


def test_storing_again_adds_nothing_and_mends_damage(root):
    name = files.store(1, io.BytesIO(b"signal"))
    (root / name).write_bytes(b"signaL")
    assert files.store(1, io.BytesIO(b"signal")) == name
    assert [path.read_bytes() for path in everything_in(root)] == [b"signal"]


def test_a_write_that_fails_leaves_no_file(root, monkeypatch):
    def fail(handle):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="full"):
        files.store(1, io.BytesIO(b"signal"))
    assert everything_in(root) == []


def test_the_last_of_the_disk_is_left_to_the_database(root, monkeypatch):
    nearly_full = shutil.disk_usage(root.parent)._replace(total=10**10, free=10**7)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: nearly_full)
    with pytest.raises(OSError) as caught:
        files.store(1, io.BytesIO(b"signal"))
    assert caught.value.errno == errno.ENOSPC


def test_opening_a_missing_file_points_to_verify():
    with pytest.raises(Refused, match="studyhub verify"):
        files.open_stored("1/00/" + "0" * 64)


def test_verify_finds_missing_and_damaged_files(study, root, capsys):
    first, second, third = fill(study, subjects=3)
    third.originals = {"a.hea": files.store(study.pk, io.BytesIO(b"original"))}
    third.save()
    call_command("verify")
    assert "4 checked, 0 faulty" in capsys.readouterr().out

    (root / first.signal_file).unlink()
    (root / third.originals["a.hea"]).write_bytes(b"originaL")
    with pytest.raises(CommandError, match="Missing or damaged files: 2"):
        call_command("verify", "--json")
    faults = {(fault["fault"], fault["used_by"]) for fault in json.loads(capsys.readouterr().out)["faults"]}
    assert faults == {
        ("missing", f"recording {first.pk} ({first.name})"),
        ("damaged", f"recording {third.pk} ({third.name})"),
    }
    assert files.fault_of(second.signal_file) is None


def test_only_old_files_that_nothing_names_are_removed(study, root):
    (used,) = fill(study, subjects=1)
    old, young = (files.store(study.pk, io.BytesIO(content)) for content in (b"old", b"young"))
    upload = default_storage.save("staging/1/upload", io.BytesIO(b"upload"))
    for name in (old, used.signal_file, upload):
        os.utime(root / name, (0, 0))
    call_command("verify", "--remove-unused")
    assert set(everything_in(root)) == {root / young, root / used.signal_file, root / upload}

    submit(study, None, Squares, "Squares", {"n": 1})
    with pytest.raises(CommandError, match="A job is under way"):
        call_command("verify", "--remove-unused")
