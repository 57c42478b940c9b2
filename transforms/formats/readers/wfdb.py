"""WFDB records, as PhysioNet publishes them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from transforms.formats.contents import Channel, Contents, Unreadable, truncated
from transforms.formats.encodings import decode_text
from transforms.formats.gaps import check_gaps
from transforms.formats.provenance import apply_marks
from transforms.formats.readers import wfdb_header
from transforms.formats.readers.wfdb_header import RECORD_LINE, STORAGE, Header, SignalLine
from transforms.formats.readers.wfdb_samples import Segment
from transforms.formats.units import scaled

NAME = "WFDB"
SUFFIXES = (".hea", ".dat", ".xyz")

_LUDB_WARNING = (
    "LUDB's header gains stretch every lead to 1 mV, which breaks III = II - I, so they were not used. "
    "Unless a unit was given, one count is taken as 1 µV, which is plausible but not documented."
)


def recognises(head: bytes) -> bool:
    lines = [line.strip() for line in decode_text(head[:4096]).split("\n") if line.strip()[:1] not in "#"]
    if len(lines) < 2 or not RECORD_LINE.fullmatch(lines[0]):
        return False
    file, storage, *_ = [*lines[1].split(), ""]
    return file.lower().endswith((".dat", ".mat")) and bool(STORAGE.fullmatch(storage))


def load(path: Path) -> Contents:
    header = wfdb_header.parse(path)
    source = _joined(header) if header.segmented else _single(header)
    source.labels = header.labels()
    # What the format's specification suggests where a header is silent.
    source.likely_rate_hz, source.likely_unit = 250, "5uV"
    return apply_marks(source, header.notes)


def _scale_uv(line: SignalLine) -> float | None:
    return scaled(1 / line.gain, line.unit) if line.gain else None


def _channel(header: Header, line: SignalLine, n_frames: int, scale_uv: float | None) -> Channel:
    rate_hz = header.frame_rate_hz and header.frame_rate_hz * line.per_frame
    return Channel(line.name, n_frames * line.per_frame, rate_hz, scale_uv, line.unit)


def _single(header: Header) -> Contents:
    warnings: list[str] = []
    segment = Segment(header, warnings)
    lines = header.signals
    if header.is_ludb and len({line.gain for line in lines}) > 1:
        warnings.append(_LUDB_WARNING)
        channels = [_channel(header, line, segment.n_frames, None) for line in lines]
        return Contents(channels, segment.counts, warnings=warnings, assumed_unit="uV")
    baselines = np.array([line.baseline for line in lines], dtype=float)

    def fetch(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        counts = segment.counts(columns, start, stop)
        counts -= baselines[list(columns)]
        return counts

    channels = [_channel(header, line, segment.n_frames, _scale_uv(line)) for line in lines]
    return Contents(channels, fetch, warnings=warnings)


def _keyed(lines: Sequence[SignalLine]) -> dict[tuple[str, int], int]:
    """Signals are matched across segments by name, and those of one name by their order."""
    names = [line.name for line in lines]
    return {(name, names[:at].count(name)): at for at, name in enumerate(names)}


def _joined(header: Header) -> Contents:
    """Segments may differ in their signals and gains. What a segment lacks is a gap."""
    warnings: list[str] = []
    parts: list[tuple[int, Segment, dict[tuple[str, int], int]]] = []
    lines: dict[tuple[str, int], list[SignalLine]] = {}
    n_frames = 0
    for part, length in header.segments:
        if part and length:
            segment, places = Segment(part, warnings), _keyed(part.signals)
            if segment.n_frames != length or part.frame_rate_hz not in (None, header.frame_rate_hz):
                raise Unreadable(
                    f"its segment {part.path.stem} has another length or rate than the record states"
                )
            parts.append((n_frames, segment, places))
            for key, at in places.items():
                lines.setdefault(key, []).append(part.signals[at])
        n_frames += length
    if header.n_frames > n_frames:
        raise truncated("its list of segments", header.n_frames, n_frames)
    check_gaps(n_frames, sum(segment.n_frames for _, segment, _ in parts))
    keys = list(lines)
    for (name, _), each in lines.items():
        if len({(line.per_frame, _scale_uv(line) is None) for line in each}) > 1:
            raise Unreadable(f"{name} changes its rate, or lacks its gain, in some segments")

    def fetch(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        values = np.full((stop - start, len(columns)), np.nan)
        per_frame = lines[keys[columns[0]]][0].per_frame
        for first_frame, segment, places in parts:
            origin = first_frame * per_frame
            low, high = max(start, origin), min(stop, origin + segment.n_frames * per_frame)
            if low < high and (present := [i for i, at in enumerate(columns) if keys[at] in places]):
                signals = [places[keys[columns[i]]] for i in present]
                counts = segment.counts(signals, low - origin, high - origin)
                counts -= [segment.signals[at].baseline for at in signals]
                counts *= [_scale_uv(segment.signals[at]) or 1 for at in signals]
                values[low - start : high - start, present] = counts
        return values

    firsts = [each[0] for each in lines.values()]
    channels = [_channel(header, line, n_frames, 1.0 if _scale_uv(line) else None) for line in firsts]
    for channel, line in zip(channels, firsts, strict=True):
        channel.per_count = _scale_uv(line) or 1
    return Contents(channels, fetch, warnings=warnings)
