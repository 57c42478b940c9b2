"""The ``studyhub`` program, in processes of its own."""

import os
import subprocess
import sys

import pytest
from django.core.exceptions import ImproperlyConfigured

from studyhub import environment


@pytest.fixture
def start(tmp_path):
    ours = ("STUDYHUB", "DJANGO", "DATABASE", "REDIS")
    clean = {name: value for name, value in os.environ.items() if not name.startswith(ours)}

    def start(*arguments, **settings):
        return subprocess.Popen(
            [sys.executable, "-m", "studyhub", *arguments],
            env=clean | {"STUDYHUB_HOME": str(tmp_path / "a home #1 100%")} | settings,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )

    return start


def test_two_commands_can_be_the_first_at_once(start, tmp_path):
    for process in [start("verify"), start("verify")]:
        assert process.communicate()[0] == "Files: 0 checked, 0 faulty, 0 unused.\n"
    assert (tmp_path / "a home #1 100%" / "studyhub.sqlite3").stat().st_size


def test_the_deployment_check_is_clean_behind_tls(start):
    process = start("check", "--deploy", "--fail-level=WARNING", STUDYHUB_URL="https://studyhub.example.org")
    assert process.communicate()[0] == "System check identified no issues (0 silenced).\n"


@pytest.mark.parametrize(
    ("name", "value", "says"),
    [
        ("STUDYHUB_WORKERS", "many", "STUDYHUB_WORKERS must be a whole number"),
        ("STUDYHUB_HOME", __file__, "test_starting.py: "),
        ("DATABASE_URL", f"sqlite:///{__file__}", "file is not a database"),
    ],
)
def test_a_bad_setting_gives_one_line(start, name, value, says):
    process = start("verify", **{name: value})
    (line,) = process.communicate()[0].splitlines()
    assert says in line
    assert process.returncode == 1


def test_each_home_has_a_secret_of_its_own(tmp_path):
    first, again, other = (environment.generated_secret(tmp_path / name) for name in "aab")
    assert first == again != other
    assert len(first) >= 50


def test_passwords_come_from_files(monkeypatch, tmp_path):
    (tmp_path / "password").write_text("p@ss/word\n", encoding="utf-8")
    monkeypatch.setenv("DATABASE_URL", "postgres://studyhub@database/studyhub")
    monkeypatch.setenv("REDIS_URL", "redis://redis:6379/0")
    for service in ("DATABASE", "REDIS"):
        monkeypatch.setenv(f"{service}_PASSWORD_FILE", str(tmp_path / "password"))
    assert environment.database(tmp_path)["PASSWORD"] == "p@ss/word"
    assert environment.redis_url() == "redis://:p%40ss%2Fword@redis:6379/0"


@pytest.mark.parametrize("address", ["studyhub.example.org", "https://example.org/studyhub", "https://"])
def test_the_public_address_is_checked(monkeypatch, address):
    monkeypatch.setenv("STUDYHUB_URL", address)
    with pytest.raises(ImproperlyConfigured, match="STUDYHUB_URL"):
        environment.public_address()


@pytest.mark.parametrize(
    "url", ["rediss://redis/0?ssl_cert_reqs=yes", "redis://redis/0?ssl_ca_certs=/ca.pem"]
)
def test_tls_options_that_would_be_misread_are_refused(monkeypatch, url):
    monkeypatch.setenv("REDIS_URL", url)
    with pytest.raises(ImproperlyConfigured, match="REDIS_URL"):
        environment.redis_url()
