"""WFDB header files.

The wfdb package is not used for these: it reads µV as V, refuses the CinC 2020 headers, follows file
names out of their folder, and takes longer to import than a thousand records take to read.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from transforms.formats import limits
from transforms.formats.contents import Unreadable, check_channel_count, number, read_whole, whole_number
from transforms.formats.encodings import decode_text
from transforms.formats.people import noted_person
from transforms.labels import Labels

#: In place of a file or segment name: there are no samples here.
GAP = "~"

RECORD_LINE = re.compile(r"(\S+?)(?:/(\d{1,9}))?\s+(\d{1,9})(?:\s+([^\s/(]+)\S*(?:\s+(\S+).*)?)?")
STORAGE = re.compile(r"(\d{1,3})(?:x(\d{1,6}))?(?::(\d{1,12}))?(?:\+(\d{1,12}))?")
_GAIN = re.compile(r"([^(/]*)(?:\((-?\d{1,12})\))?(?:/(.*))?")
_IN_FOLDER = re.compile(r"((?:\w[\w.-]{0,99}[/\\]){1,9})([^/\\]+)")
_INTEGER = re.compile(r"[-+]?\d{1,12}")
_TAGGED = re.compile(r"<(\w+)>:?\s*([^<]*)")


@dataclass(frozen=True)
class SignalLine:
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    #: Counts per unit; 0 if uncalibrated.
    gain: float
    baseline: int
    unit: str
    checksum: int
    name: str


@dataclass(frozen=True)
class Header:
    path: Path
    frame_rate_hz: float | None
    #: 0 if not stated.
    n_frames: int
    #: Signal or segment lines with their line numbers. They are parsed on demand, which listing skips.
    lines: list[tuple[int, str]]
    segmented: bool
    comments: list[str]

    @cached_property
    def signals(self) -> list[SignalLine]:
        return [] if self.segmented else [_signal(line, f"line {at}") for at, line in self.lines]

    @cached_property
    def segments(self) -> list[tuple["Header | None", int]]:
        """Each segment's header (None for a gap) and its length in frames."""
        return [self._segment(line, f"line {at}") for at, line in self.lines] if self.segmented else []

    @cached_property
    def notes(self) -> dict[str, str]:
        """``Key: value`` and ``<key>: value`` comments, under lower-case keys."""
        notes: dict[str, str] = {}
        for comment in self.comments:
            for key, value in _TAGGED.findall(comment) or [comment.partition(":")[::2]]:
                notes.setdefault(key.strip().lower(), value.strip())
        return notes

    def files(self) -> list[Path]:
        """The header and every file that it needs."""
        if self.segmented:
            parts = [file for header, _ in self.segments if header for file in header.files()]
        else:
            names = dict.fromkeys(line.split(None, 1)[0] for _, line in self.lines)
            parts = [self.beside(name, "signal file") for name in names if name != GAP]
        return list(dict.fromkeys([self.path, *parts]))

    def beside(self, name: str, what: str) -> Path:
        """The file of this name in the header's own folder."""
        # PTB-XL+ headers name the folder in which they were written, which is absent once published.
        if (parts := _IN_FOLDER.fullmatch(name)) and not (self.path.parent / parts[1]).exists():
            name = parts[2]
        if re.search(r"[/\\:\0]", name) or not name.strip(".") or len(name) > 250:
            raise Unreadable(f"it names a {what} outside its own folder, which is not allowed")
        path = self.path.parent / name
        if path.is_file():
            return path
        # Copies made on Windows often change the letter case. Listing the folder for each of thousands of
        # incomplete records would take quadratic time, so only the likely spellings are tried.
        stems = (path.stem, path.stem.lower(), path.stem.upper(), self.path.stem)
        for stem in (stem for stem in stems if stem.lower() == path.stem.lower()):
            for suffix in (path.suffix.lower(), path.suffix.upper()):
                if (other := path.with_name(stem + suffix)).is_file():
                    return other
        raise Unreadable(f"its {what} {name} is missing")

    @property
    def is_ludb(self) -> bool:
        """LUDB's comments, on twelve signals."""
        return len(self.lines) == 12 and "<diagnoses>:" in self.comments and "rhythm" in self.notes

    def labels(self) -> Labels:
        # The MIT-BIH databases open their comments with "69 M".
        age, sex = next((c.split()[:2] for c in self.comments if re.match(r"\d+ [MF]\b", c)), ["", ""])
        return replace(noted_person({"age": age, "sex": sex} | self.notes), codes=self._codes())

    def _codes(self) -> tuple[str, ...]:
        if self.is_ludb:
            statements = self.comments[self.comments.index("<diagnoses>:") + 1 :]
            codes = [statement.removeprefix("Rhythm:").strip(" .") for statement in statements]
        elif "dx" in self.notes:
            codes = [code.strip() for code in self.notes["dx"].split(",")]
        else:
            codes = [self.notes.get("reason for admission", "")]
        return tuple(dict.fromkeys(code for code in codes if code.lower() not in ("", "n/a", "unknown")))

    def _segment(self, line: str, where: str) -> tuple["Header | None", int]:
        name, length, *_ = [*line.split(), ""]
        n_frames = whole_number(length, f"{where}: the segment's length")
        if n_frames < 0:
            raise Unreadable(f"{where}: the segment's length is negative")
        if name == GAP:
            return None, n_frames
        header = parse(self.beside(f"{name}.hea", "segment header"))
        if header.segmented:
            raise Unreadable(f"its segment {name} has segments of its own")
        return header, n_frames


def header_for(path: Path) -> Path | None:
    """The header of a record given by its header, by a signal file or without an extension."""
    if path.suffix.lower() == ".hea":
        return path if path.is_file() else None
    exists = path.is_file()
    stem = path.with_suffix("") if exists else path
    header = next((file for end in (".hea", ".HEA") if (file := Path(f"{stem}{end}")).is_file()), None)
    if header and exists and path.name.lower() not in re.split(r"[\s/\\]", _text(header).lower()):
        return None
    return header


def _text(path: Path) -> str:
    return decode_text(read_whole(path, limits.MAX_HEADER_BYTES))


def parse(path: Path) -> Header:
    lines = [(at, line.strip(" \t\0\xa0")) for at, line in enumerate(_text(path).split("\n"), 1)]
    comments = [line.lstrip("# \t") for _, line in lines if line.startswith("#")]
    lines = [(at, line) for at, line in lines if line.strip() and not line.startswith("#")]
    record = RECORD_LINE.fullmatch(lines[0][1]) if lines else None
    if not record:
        raise Unreadable("the header does not start with a record name and a number of signals")
    _, n_segments, n_signals, rate, length = record.groups()
    # In "records/100", the number is the record's name if signals, not segments, are described.
    if n_segments and lines[1:] and len(lines[1][1].split()) > 2 and _describes_a_signal(lines[1][1]):
        n_segments = None
    check_channel_count(int(n_signals))
    where = f"the header is corrupt: on line {lines[0][0]},"
    rate_hz = number(rate, f"{where} the sampling rate") if rate else None
    n_frames = whole_number(length, f"{where} the number of samples") if length else 0
    if n_frames < 0:
        raise Unreadable(f"{where} the number of samples is negative")
    declared, what = (int(n_segments), "segments") if n_segments else (int(n_signals), "signals")
    described = lines[1:]
    # Stray text after the last signal does not touch the ECG, but one more signal would.
    while len(described) > declared and not _describes_a_signal(described[-1][1]):
        described.pop()
    if len(described) != declared:
        raise Unreadable(
            f"the header is corrupt: it declares {declared} {what} but describes {len(described)}"
        )
    return Header(path, rate_hz or None, n_frames, described, bool(n_segments), comments)


def _describes_a_signal(line: str) -> bool:
    file, storage, *rest = [*line.split(), ""]
    return bool(STORAGE.fullmatch(storage)) and ("." in file or len(rest) > 2)


def _signal(line: str, where: str) -> SignalLine:
    file, storage_field, gain_field, *rest = [*line.split(), "", ""]
    storage, gain = STORAGE.fullmatch(storage_field), _GAIN.fullmatch(gain_field)
    if not storage or not gain:
        raise Unreadable(f"the header is corrupt: {where} has no valid {'gain' if storage else 'format'}")
    # Resolution, zero, first value, checksum and block size may be left off from the right.
    integers: list[int] = []
    while len(integers) < 5 and rest and _INTEGER.fullmatch(rest[0]):
        integers.append(int(rest.pop(0)))
    name = " ".join(rest).strip()
    if len(integers) < 5 and re.match(r"\S+ [-\d. ]+ \S|[-+]?\d+\.\d* ", name):
        raise Unreadable(f"the header is corrupt: {where} has text where a whole number belongs")
    _, zero, _, checksum, _ = integers + [0] * (5 - len(integers))
    return SignalLine(
        file=file,
        format=int(storage[1]),
        per_frame=int(storage[2] or 1) or 1,
        skew=int(storage[3] or 0),
        offset=int(storage[4] or 0),
        gain=number(gain[1] or 0, f"the header is corrupt: on {where}, the gain"),
        baseline=int(gain[2] or zero),
        unit=gain[3] or "mV",
        checksum=checksum,
        name=name,
    )
