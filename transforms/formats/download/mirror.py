"""One data set on a web server: its index of checksums, and resumable fetches checked against it."""

import hashlib
import re
import time
from pathlib import Path
from typing import Self
from urllib.parse import quote

import requests

from transforms.errors import TransformsError
from transforms.formats import limits
from transforms.formats.contents import Unreadable

INDEX = "SHA256SUMS.txt"
#: The pauses before each attempt at a file.
PAUSES_S = (0, 1, 4)

_TIMEOUT_S = 60
_CHUNK_BYTES = 2**14
_ENTRY = re.compile(r"([0-9a-fA-F]{64}) +\*?(?:\./)?(.+?)\s*")
_UNSAFE = re.compile(r"^/|[\\:\x00-\x1f]|(?:^|/)\.\.(?:/|$)")
# After this many files in a row without an answer, the server is gone.
_MOST_SILENCES = 12


class DownloadError(TransformsError):
    """The download as a whole cannot go on."""


class Mirror:
    def __init__(self, url: str) -> None:
        self._url, self._silences = url, 0
        self._session = requests.Session()
        #: File -> SHA-256.
        self.checksums: dict[str, str] = {}

    def __enter__(self) -> Self:
        try:
            self.checksums = self._index()
        except BaseException:
            self._session.close()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self._session.close()

    def _index(self) -> dict[str, str]:
        data = bytearray()
        try:
            with self._session.get(f"{self._url}/{INDEX}", stream=True, timeout=_TIMEOUT_S) as response:
                response.raise_for_status()
                for chunk in response.iter_content(_CHUNK_BYTES):
                    data += chunk
                    if len(data) > limits.MAX_DOCUMENT_BYTES:
                        raise DownloadError(f"{INDEX} is larger than any data set's")
        except requests.RequestException as error:
            raise DownloadError(f"{self._url}/{INDEX} cannot be fetched: {_cause(error)}") from None
        entries = filter(None, map(_ENTRY.fullmatch, data.decode("utf-8-sig", "replace").splitlines()))
        checksums = {entry[2]: entry[1].lower() for entry in entries}
        if any(map(_UNSAFE.search, checksums)):
            raise DownloadError(f"{INDEX} names a file outside the data set's folder")
        return checksums

    def fetch(self, file: str, target: Path) -> bool:
        """Whether the file had to be fetched. It appears under its name only when whole and right."""
        draft = target.with_name(f".{target.name}.part")
        try:
            if self._matches(file, target):
                return False
            target.parent.mkdir(parents=True, exist_ok=True)
            self._complete(file, draft)
            draft.replace(target)
        except OSError as error:
            raise DownloadError(f"{target} cannot be written ({error.strerror})") from None
        return True

    def _matches(self, file: str, path: Path) -> bool:
        if not path.is_file():
            return False
        with path.open("rb") as contents:
            return hashlib.file_digest(contents, "sha256").hexdigest() == self.checksums[file]

    def _complete(self, file: str, draft: Path) -> None:
        cause = ""
        for pause_s in PAUSES_S:
            if self._silences >= _MOST_SILENCES * len(PAUSES_S):
                raise DownloadError("the server has stopped answering; run the download again to resume")
            time.sleep(pause_s)
            try:
                self._append(file, draft)
            except requests.RequestException as error:
                cause = _cause(error)
                status = error.response.status_code if error.response is not None else None
                if status is not None and status < 500 and status != 429:
                    break
                self._silences += 1
                continue
            self._silences = 0
            if self._matches(file, draft):
                return
            draft.unlink(missing_ok=True)
            cause = "its checksum is wrong"
        raise Unreadable(cause)

    def _append(self, file: str, draft: Path) -> None:
        held = draft.stat().st_size if draft.exists() else 0
        # Ranges count the bytes as sent, so they must not be compressed on the way.
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={held}-"} if held else {})
        url = f"{self._url}/{quote(file)}"
        with self._session.get(url, headers=headers, stream=True, timeout=_TIMEOUT_S) as response:
            if held and response.status_code == 416:
                return
            response.raise_for_status()
            with draft.open("ab" if response.status_code == 206 else "wb") as contents:
                for chunk in response.iter_content(_CHUNK_BYTES):
                    contents.write(chunk)
                    if contents.tell() > limits.MAX_WHOLE_FILE_BYTES:
                        return


def _cause(error: requests.RequestException) -> str:
    if error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, ValueError):
        return "that is not a web address"
    return (
        "the server did not answer in time"
        if isinstance(error, requests.Timeout)
        else "the connection failed"
    )
