"""Downloads, from a server of the test's own that has PhysioNet's layout."""

import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from django.core.management import call_command

from tests.transforms.formats import planted_sets
from tests.transforms.formats.planted import saved
from transforms.formats import discover
from transforms.formats.download import DownloadError, download

SIGNAL = "records500/00000/00002_hr.dat"


class Files(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.server.root / self.path.lstrip("/")
        if not path.is_file():
            return self.send_error(404)
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        data = path.read_bytes()[start:]
        self.server.asked.append((path.name, start))
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        return self.wfile.write(data[: self.server.break_off.pop(path.name, None)])

    def log_message(self, *arguments):
        pass


def publish(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path.name != "SHA256SUMS.txt")
    lines = [
        f"{hashlib.sha256(x.read_bytes()).hexdigest()} {x.relative_to(folder).as_posix()}\n" for x in files
    ]
    saved(folder / "SHA256SUMS.txt", "".join(lines))


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr("transforms.formats.download.mirror.PAUSES_S", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Files) as served:
        served.root, served.asked, served.break_off = tmp_path / "site", [], {}
        served.url = f"http://127.0.0.1:{served.server_port}"
        served.ptb_xl = planted_sets.ptb_xl(served.root / "ptb-xl/1.0.3")
        for folder in (served.ptb_xl, planted_sets.cinc(served.root / "challenge-2021/1.0.3")):
            publish(folder)
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        yield served
        served.shutdown()


def test_the_command_fetches_a_set_that_can_be_imported_and_a_second_run_fetches_nothing(
    server, tmp_path, capsys
):
    for fetched in (9, 0):
        call_command("download", "ptb-xl", tmp_path / "got", "--base-url", server.url, "--json")
        printed = json.loads(capsys.readouterr().out)
        assert (printed["records"], printed["fetched"], printed["failed"]) == (4, fetched, [])
    found = discover([tmp_path / "got"], tmp_path / "work").found
    assert [each.labels.subject for each in found] == ["70", "71", "70", "72"]


def test_a_broken_transfer_resumes_where_it_stopped(server, tmp_path):
    server.break_off["00002_hr.dat"], shown = 20_000, []
    download("ptb-xl", tmp_path / "got", base_url=server.url, progress=lambda *counts: shown.append(counts))
    first, second = (start for name, start in server.asked if name == "00002_hr.dat")
    assert first == 0 < second <= 20_000
    assert (tmp_path / "got" / SIGNAL).read_bytes() == (server.ptb_xl / SIGNAL).read_bytes()
    assert shown[-1] == (9, 9)


def test_a_wrong_checksum_is_reported_and_the_file_is_not_kept(server, tmp_path):
    saved(server.ptb_xl / SIGNAL, b"other")
    got = download("ptb-xl", tmp_path / "got", base_url=server.url)
    assert (got.records, got.failed) == (3, [(SIGNAL, "its checksum is wrong")])
    assert not (tmp_path / "got" / SIGNAL).exists()


@pytest.mark.parametrize(
    ("name", "per_class", "records"),
    [("ptb-xl", 2, ["00001_hr", "00002_hr", "00004_hr"]), ("cinc-2021", 1, ["A0001", "A0003"])],
)
def test_a_limit_of_subjects_per_class(name, per_class, records, server, tmp_path):
    download(name, tmp_path / "got", per_class=per_class, base_url=server.url)
    assert [each.path.stem for each in discover([tmp_path / "got"], tmp_path / "work").found] == records


def test_an_index_that_is_absent_or_leads_out_of_the_folder(server, tmp_path):
    with pytest.raises(DownloadError, match="answered 404"):
        download("ludb", tmp_path / "got", base_url=server.url)
    saved(server.ptb_xl / "SHA256SUMS.txt", "0" * 64 + " ../out.hea\n")
    with pytest.raises(DownloadError, match="outside"):
        download("ptb-xl", tmp_path / "got", base_url=server.url)


@pytest.fixture
def challenge(server):
    """Two hospitals under one index, with a header that has lost a letter, as in the real data set."""
    folder = server.root / "challenge-2021/1.0.3"
    ningbo = folder / "training/ningbo/g13"
    for name in ("JS23073", "JS23074"):
        planted_sets.record(ningbo / name, "# Dx: 426783006\n# Rx: Unknown\n")
    (ningbo / "JS23074.hea").rename(ningbo / "S23074.hea")
    saved(ningbo / "RECORDS", "JS23073\nJS23074\n")
    saved(folder / "RECORDS", "training/cpsc_2018/g1/\ntraining/ningbo/g13/\n")
    publish(folder)
    return folder


def test_the_signal_file_that_a_header_names_is_fetched(challenge, server, tmp_path):
    got = download("cinc-2021", tmp_path / "got", base_url=server.url)
    assert (got.records, got.failed) == (5, [])
    assert (tmp_path / "got/training/ningbo/g13/JS23074.dat").is_file()


def test_a_record_without_its_signal_file_is_not_counted(challenge, server, tmp_path):
    (challenge / "training/ningbo/g13/JS23074.dat").unlink()
    publish(challenge)
    got = download("cinc-2021", tmp_path / "got", base_url=server.url)
    assert got.records == 4
    assert [file for file, _ in got.failed] == ["training/ningbo/g13/JS23074.dat"]
