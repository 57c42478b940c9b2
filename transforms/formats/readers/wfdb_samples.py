"""The signal files of one WFDB segment, read a window at a time."""

from collections.abc import Sequence

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import (
    Unreadable,
    check_fits_memory,
    check_size,
    library_errors,
    read_span,
    truncated,
)
from transforms.formats.readers.binary import int24
from transforms.formats.readers.wfdb_header import GAP, Header

#: Format -> bits of a sample. The most negative value marks a gap.
_BITS = {16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10, 508: 8, 516: 16, 524: 24}
#: Format -> (samples, bytes) in the smallest whole group.
_GROUPS = {16: (1, 2), 24: (1, 3), 32: (1, 4), 61: (1, 2), 80: (1, 1), 160: (1, 2), 212: (2, 3)}
_GROUPS |= {310: (3, 4), 311: (3, 4)}
_FLAC = (508, 516, 524)


def _decode(data: bytes, code: int) -> np.ndarray:
    if code in (16, 32, 61):
        return np.frombuffer(data, {16: "<i2", 32: "<i4", 61: ">i2"}[code])
    if code == 24:
        return int24(data)
    half = 1 << _BITS[code] - 1
    if code in (80, 160):
        return np.frombuffer(data, "u1" if code == 80 else "<u2").astype(np.int32) - half
    if code == 212:
        low, shared, high = np.frombuffer(data, "u1").reshape(-1, 3).T.astype(np.int16)
        parts = [low | (shared & 15) << 8, high | (shared >> 4) << 8]
    else:
        word = np.frombuffer(data, "<i4")
        parts = [word, word >> 10, word >> 20]
        if code == 310:
            parts = [word >> 1, word >> 17, (word >> 11 & 31) | (word >> 27) << 5]
    return ((np.stack(parts, axis=1).ravel() & 2 * half - 1) ^ half) - half


class _File:
    """Frames, each with one or more samples of every signal stored in the file."""

    def __init__(self, header: Header, signals: list[int]) -> None:
        lines = [header.signals[at] for at in signals]
        self.path = header.beside(lines[0].file, "signal file")
        self.format, self._offset = lines[0].format, lines[0].offset
        if self.format not in _BITS or any(line.format != self.format for line in lines):
            formats = ", ".join(dict.fromkeys(str(line.format) for line in lines))
            raise Unreadable(
                f"its signal format is {formats}; one of {', '.join(map(str, _BITS))} can be read"
            )
        edges = np.cumsum([0] + [line.per_frame for line in lines]).tolist()
        self.width: int = edges[-1]
        #: Signal -> its first place in a frame.
        self.place: dict[int, int] = dict(zip(signals, edges, strict=False))
        self._size = check_size(self.path, limits.MAX_FILE_BYTES)
        if self.path.suffix.lower() == ".mat" and self._offset < 128 < self._size:
            self._refuse_level_5()
        if self.format in _FLAC:
            self.n_frames = self._flac_frames()
        else:
            samples, size = _GROUPS[self.format]
            self.n_frames = max(0, self._size - self._offset) * samples // size // self.width

    def frames(self, start: int, stop: int) -> np.ndarray:
        check_fits_memory((stop - start) * self.width)
        if self.format in _FLAC:
            return self._flac(start, stop)
        samples, size = _GROUPS[self.format]
        group, skipped = divmod(start * self.width, samples)
        count = (stop - start) * self.width
        length = -(-(skipped + count) // samples) * size
        offset = self._offset + group * size
        # The last group of a file may be cut short.
        data = read_span(self.path, offset, min(length, self._size - offset)).ljust(length, b"\0")
        return _decode(data, self.format)[skipped : skipped + count].reshape(-1, self.width)

    def _refuse_level_5(self) -> None:
        if read_span(self.path, 0, 6) == b"MATLAB":
            raise Unreadable(
                f"{self.path.name} was saved again in a newer MATLAB format than its header describes"
            )

    def _flac_frames(self) -> int:
        import soundfile

        with library_errors(self.path.name):
            info = soundfile.info(self.path)
        if info.format != "FLAC" or info.channels != len(self.place) or self.width % info.channels:
            raise Unreadable(f"{self.path.name} does not hold the FLAC channels that the header describes")
        return int(info.frames - self._offset) * len(self.place) // self.width

    def _flac(self, start: int, stop: int) -> np.ndarray:
        import soundfile

        per_frame = self.width // len(self.place)
        first, last = (self._offset + frame * per_frame for frame in (start, stop))
        with library_errors(self.path.name):
            samples = soundfile.read(self.path, start=first, stop=last, dtype="int32", always_2d=True)[0]
            frames = samples.reshape(stop - start, per_frame, -1).swapaxes(1, 2).reshape(-1, self.width)
        return frames >> 32 - _BITS[self.format]


class Segment:
    def __init__(self, header: Header, warnings: list[str]) -> None:
        self.signals, self._warnings = header.signals, warnings
        by_name: dict[str, list[int]] = {}
        for at, line in enumerate(self.signals):
            by_name.setdefault(line.file, []).append(at)
        self._files = [_File(header, signals) for name, signals in by_name.items() if name != GAP]
        self.n_frames = header.n_frames or max((file.n_frames for file in self._files), default=0)
        for file in self._files:
            if file.n_frames < self.n_frames:
                raise truncated(f"its signal file {file.path.name}", self.n_frames, file.n_frames)
            if file.n_frames > self.n_frames + 2:
                warnings.append(
                    f"A file holds {file.n_frames:,} samples; the {self.n_frames:,} declared were read."
                )

    def counts(self, signals: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Stored values, samples x signals, NaN in gaps. The signals share one number of samples a frame."""
        per_frame = self.signals[signals[0]].per_frame
        first, last = start // per_frame, -(-stop // per_frame)
        counts = np.full(((last - first) * per_frame, len(signals)), np.nan)
        for file in self._files:
            for skew in {self.signals[at].skew for at in signals if at in file.place}:
                if first + skew >= self.n_frames:
                    continue
                columns = [
                    i for i, at in enumerate(signals) if at in file.place and self.signals[at].skew == skew
                ]
                frames = file.frames(first + skew, min(last + skew, self.n_frames))
                places = np.add.outer(np.arange(per_frame), [file.place[signals[i]] for i in columns])
                stored = frames.take(places.ravel(), axis=1).reshape(-1, len(columns))
                if len(frames) == self.n_frames:
                    self._compare_checksums([signals[i] for i in columns], stored)
                gap = -(1 << _BITS[file.format] - 1)
                values = np.where(stored == gap, np.nan, stored) if stored.min() == gap else stored
                counts[: len(stored), columns if len(columns) < len(signals) else slice(None)] = values
        return counts[start - first * per_frame : stop - first * per_frame]

    def _compare_checksums(self, signals: list[int], stored: np.ndarray) -> None:
        sums = np.einsum("ij->j", stored, dtype=np.int64).tolist()
        lines = [self.signals[at] for at in signals]
        wrong = [
            line.name
            for line, total in zip(lines, sums, strict=True)
            if line.checksum and (total - line.checksum) % 65536
        ]
        if wrong:
            self._warnings.append(f"The header's checksum does not match the samples of {', '.join(wrong)}.")
