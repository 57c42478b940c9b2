"""What is left on disk after a withdrawal, and after a command is told to stop."""

import signal

import pytest

from tests.deployment.install import Install
from tests.support import searching

pytestmark = pytest.mark.deployment


def test_a_withdrawal_leaves_nothing_in_the_home_while_the_server_runs(tmp_path, undisturbed):
    with Install(tmp_path, STUDYHUB_WORKERS=1) as site:
        site.run("restore", undisturbed.backup)
        browser = site.serve().browser()
        subject, planted = site.call("plant", "calm")

        def found():
            return {name for _, name in searching.found_in(searching.files_below(tmp_path / "home"), planted)}

        assert found() == set(planted)
        assert browser.post(f"{site.url}/api/v1/subjects/{subject}/withdraw/").status_code == 200
        assert found() == set() == site.call("found_in_store", planted)


@pytest.mark.parametrize("point", ["computed", "saving"])
def test_a_terminated_import_is_cancelled_and_cleared_away(tmp_path, archive, point):
    with Install(tmp_path, STUDYHUB_WORKERS=1) as site:
        site.set_trap(point)
        command = site.start("ingest", "studyhub", "ingest", "stopped", archive)
        site.caught()
        assert list((tmp_path / "home/files/staging").rglob("*.dat"))
        assert command.stop(signal.SIGTERM) == 143 and "Traceback" not in command.output()
        assert site.call("job", site.call("latest_job", "stopped"))["state"] == "cancelled"
        left = [path for path in (tmp_path / "home/files").rglob("*") if path.is_file()]
        assert len(left) == site.run("verify")["checked"] > 0
