"""Text in whatever encoding it was saved."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from transforms.formats import limits
from transforms.formats.contents import Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5", "cp1252"]
_BLOCK_CHARACTERS = 2**23
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def encoding_of(data: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is a guess among legacy code pages."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, False
    even, odd = data[0:200:2], data[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding, False
    if data.isascii():
        return "utf-8", False
    try:
        # Not final, since the data may be a file's first bytes and end inside a character.
        codecs.getincrementaldecoder("utf-8")().decode(data, final=len(data) < 1024)
    except UnicodeDecodeError:
        return _code_page(data), True
    return "utf-8", False


def _code_page(data: bytes) -> str:
    # Detection needs whole words. Scattered accents and a µ are nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}", data[:100_000]) or b"\0" in data[:100_000]:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:100_000], cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def decode_text(data: bytes) -> str:
    """Text with ``\\n`` line ends and no byte-order or end-of-file marks."""
    text = data.decode(encoding_of(data)[0], errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\0")


def decode_field(field: object) -> str:
    """A short value from a binary file as text, whether the file stores it as text, bytes or a number."""
    if isinstance(field, bytes):
        return field.decode("ascii") if field.isascii() else decode_text(field)
    return str(int(field) if isinstance(field, float) and field.is_integer() else field)


def line_blocks(path: Path) -> Iterator[list[str]]:
    """A text file's lines, some megabytes at a time, decoded as by ``decode_text``."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(2**17))[0]
    with path.open(encoding=encoding, errors="replace") as text:
        while block := text.read(_BLOCK_CHARACTERS):
            rest = text.readline(limits.MAX_LINE_CHARACTERS)
            if len(rest) == limits.MAX_LINE_CHARACTERS:
                raise Unreadable(f"a line is longer than the limit of {len(rest):,} characters")
            yield (block + rest).replace("\ufeff", "").rstrip("\x1a\0").removesuffix("\n").split("\n")


def stray_control_line(text: str) -> int | None:
    """The line of the first control character, if there are so few that the rest is clearly text."""
    places = [match.start() for match in _CONTROL.finditer(text[:4096])]
    rest_is_text = "\n" in text[:4096] and 0 < len(places) <= len(text[:4096]) / 30
    return text.count("\n", 0, places[0]) + 1 if rest_is_text else None


def is_text(text: str) -> bool:
    return not _CONTROL.search(text[:4096])
