"""Data moves between databases and file stores."""

import pytest

from tests.deployment.install import Install
from tests.deployment.processes import free_port, listening, until

pytestmark = pytest.mark.deployment


def test_from_sqlite_to_postgresql_and_back(tmp_path, celery, archive, undisturbed):
    with Install(tmp_path / "server", DATABASE_URL=celery.postgres.create("moved")) as server:
        counts = server.run("restore", undisturbed.backup)
        assert server.call("contents", "calm") == undisturbed.contents
        assert server.run("backup", tmp_path / "again.zip") == counts
        # New rows get ids past the restored ones.
        assert (
            server.run("experiment", "calm", undisturbed.specs["quick"])["rows"] == undisturbed.rows["quick"]
        )
    with Install(tmp_path / "laptop") as laptop:
        laptop.run("restore", tmp_path / "again.zip")
        assert laptop.call("contents", "calm") == undisturbed.contents
        assert laptop.run("ingest", "calm", archive)["imported"] == 0


def test_a_backup_waits_for_no_writer_and_sees_no_half_part(tmp_path, site, start, slug):
    _, check = start(site, "import", "saving")
    site.caught()
    committed = site.call("contents", slug)
    site.run("backup", tmp_path / "backup.zip")
    site.release()
    check()
    with Install(tmp_path / "copy") as copy:
        copy.run("restore", tmp_path / "backup.zip")
        restored = copy.call("contents", slug)
        assert restored["analyses"] == len(restored["recordings"]) >= len(committed["recordings"])
        assert not restored["faulty files"]


def test_machines_share_files_through_s3(tmp_path, celery, archive, undisturbed):
    port = free_port()
    aws = {"AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy", "AWS_DEFAULT_REGION": "us-east-1"}
    shared = aws | {
        "DATABASE_URL": celery.postgres.create("bucketed"),
        "STUDYHUB_S3_BUCKET": "studyhub",
        "STUDYHUB_S3_ENDPOINT": f"http://127.0.0.1:{port}",
        "STUDYHUB_S3_PREFIX": "files",
    }
    with Install(tmp_path / "web", **shared) as web, Install(tmp_path / "worker", **shared) as other:
        web.start("s3", "moto_server", "-H", "127.0.0.1", "-p", port)
        until(lambda: listening(port), "the S3 server")
        web.call("create_bucket")
        job = web.call("start_import", "remote", archive)
        other.start("worker", "studyhub", "worker")
        web.finish(job)
        assert web.call("contents", "remote") == undisturbed.contents
        assert not list(tmp_path.glob("*/home/files"))

        counts = web.run("backup", tmp_path / "backup.zip")
        lost = web.call("lose_a_file")
        assert [(fault["file"], fault["fault"]) for fault in web.run("verify", status=1)["faults"]] == [
            (lost, "missing")
        ]
        assert web.run("restore", tmp_path / "backup.zip", "--replace") == counts
        assert web.run("verify")["checked"] == counts["files"]

        right, fetched_bytes = web.call("window_from_long_signal", "remote")
        assert right and 240_000 < fetched_bytes < 500_000
        subject, planted = web.call("plant", "remote")
        assert web.call("found_in_store", planted) == set(planted)
        web.call("withdraw_subject", subject)
        assert web.call("found_in_store", planted) == set()
