import json
import shutil
import zipfile

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db.migrations.recorder import MigrationRecorder

from studyhub.common.database import is_current, prepare_database
from studyhub.common.errors import Refused
from studyhub.jobs.models import Job
from studyhub.jobs.services import submit
from studyhub.operations import stored
from studyhub.studies.models import Study
from tests.studyhub.jobs.sample_tasks import Squares
from tests.support.importing import fill

# Restoring changes tables, which SQLite does not allow inside a test's transaction.
pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def backup(study, member, tmp_path):
    member("owner")
    fill(study, subjects=2)
    call_command("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def all_rows():
    models = apps.get_models(include_auto_created=True)
    return {model: list(model._base_manager.order_by("pk").values_list()) for model in models}


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members.pop("manifest.json"))
    change(manifest, members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)


def test_every_row_and_file_comes_back(backup, settings):
    before = all_rows()
    call_command("flush", interactive=False)
    shutil.rmtree(settings.MEDIA_ROOT)
    call_command("restore", backup)
    assert all_rows() == before
    findings = stored.verify()
    assert (findings.checked, findings.faults) == (2, [])
    assert Study.objects.create(slug="next", name="Next").pk > before[Study][0][0]


def test_studies_are_replaced_only_when_asked(backup):
    Study.objects.create(slug="later", name="Later")
    with pytest.raises(CommandError, match="--replace"):
        call_command("restore", backup)
    call_command("restore", backup, "--check")
    assert Study.objects.count() == 2
    call_command("restore", backup, "--replace")
    assert Study.objects.get().slug == "trial"


def test_a_backup_of_older_tables_is_migrated(backup):
    def make_older(manifest, members):
        manifest["migrations"].remove(["auth", "0012_alter_user_first_name_max_length"])
        manifest["migrations"] = [[app, name] for app, name in manifest["migrations"] if app != "sessions"]

    before = all_rows()
    rewrite(backup, make_older)
    call_command("restore", backup, "--replace")
    assert is_current()
    assert all_rows() == before


def without_studies(manifest, members):
    members["tables/studies.study.jsonl"] = b""
    manifest["tables"]["studies.study"]["sha256"] = manifest["tables"]["auth.group"]["sha256"]


@pytest.mark.parametrize(
    ("change", "says"),
    [
        (lambda manifest, members: manifest.update(format_version=2), "format is version 2"),
        (lambda manifest, members: manifest.update(format="other"), "not a StudyHub backup"),
        (lambda manifest, members: manifest.update(tables=3), "damaged at tables"),
        (lambda manifest, members: manifest["migrations"].append(["jobs", "9999_later"]), "newer StudyHub"),
        (lambda manifest, members: manifest["files"].append("../outside"), "outside the store"),
        (lambda manifest, members: manifest["tables"].pop("auth.group"), "tables are not those"),
        (lambda manifest, members: members.pop("files/" + manifest["files"][0]), "is missing"),
        (lambda manifest, members: members.update({"files/" + manifest["files"][0]: b"x"}), "checksum"),
        (lambda manifest, members: members.update({"tables/auth.user.jsonl": b""}), "checksum"),
        (without_studies, "foreign key"),
    ],
)
def test_a_bad_backup_changes_nothing(backup, change, says):
    rewrite(backup, change)
    Study.objects.create(slug="later", name="Later")
    before = all_rows()
    with pytest.raises(CommandError, match=f"backup.zip cannot be restored: .*{says}"):
        call_command("restore", backup, "--replace")
    assert all_rows() == before


def test_a_cut_off_backup_is_refused(backup):
    backup.write_bytes(backup.read_bytes()[:-500])
    with pytest.raises(CommandError, match="damaged, or not a backup"):
        call_command("restore", backup, "--check")


def test_a_backup_replaces_only_a_backup(backup, tmp_path):
    call_command("backup", backup)
    (tmp_path / "notes.txt").write_bytes(b"notes")
    for path, says in [("notes.txt", "not a backup"), (".", "is a folder"), ("no/b.zip", "no folder")]:
        with pytest.raises(CommandError, match=says):
            call_command("backup", tmp_path / path)
    assert {path.name for path in tmp_path.iterdir()} == {"backup.zip", "notes.txt", "stored-files"}


def test_a_lost_file_is_reported_and_the_rest_is_saved(backup, study, settings, capsys):
    (settings.MEDIA_ROOT / study.recordings.first().signal_file).write_bytes(b"damaged")
    with pytest.raises(CommandError, match="missing or damaged"):
        call_command("backup", backup)
    call_command("restore", backup, "--check")
    assert "without 1 that were missing" in capsys.readouterr().out


def test_a_job_caught_by_the_backup_is_not_left_running(study, tmp_path):
    submit(study, None, Squares, "Squares", {"n": 1})
    call_command("backup", tmp_path / "backup.zip")
    call_command("restore", tmp_path / "backup.zip", "--replace")
    assert Job.objects.get().state == "cancelled"


def test_a_database_from_a_newer_version_is_refused():
    later = MigrationRecorder.Migration.objects.create(app="jobs", name="9999_later")
    try:
        with pytest.raises(Refused, match="newer version"):
            prepare_database()
    finally:
        later.delete()
