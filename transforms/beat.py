"""One marked heart beat, single or averaged, and its segments."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, Literal, get_args

import numpy as np

from transforms.errors import SpecError
from transforms.leads import lead_columns

#: What can be scored: a part of the average beat, or the strip, which is the whole recording.
Segment = Literal["QRS", "STT", "QRST", "PQRST", "strip"]
STRIP: Final = "strip"
#: The segments that are parts of a beat.
SEGMENTS: tuple[Segment, ...] = tuple(segment for segment in get_args(Segment) if segment != STRIP)


@dataclass(frozen=True, eq=False)
class Beat:
    """One heart beat, with its baseline at zero and some signal on both sides. Marks are row indices."""

    leads: tuple[str, ...]
    rate_hz: float
    #: Samples x leads, all finite.
    microvolts: np.ndarray
    qrs_onset: int
    qrs_offset: int
    t_end: int
    p_onset: int | None = None
    #: The row on which the recording's beats were aligned, for a beat that was cut from a recording.
    peak_row: int | None = None

    def __repr__(self) -> str:
        rows, leads = self.microvolts.shape
        return f"<Beat: {rows} samples of {leads} leads at {self.rate_hz:g} Hz>"

    def span(self, segment: Segment) -> slice:
        """The rows of a segment. QRS and STT add up to QRST; with no P wave, PQRST is QRST."""
        if segment == STRIP:
            raise SpecError("segments: a strip is a whole recording, not a part of a beat")
        first = self.qrs_onset if self.p_onset is None else self.p_onset
        start = {"QRS": self.qrs_onset, "STT": self.qrs_offset, "QRST": self.qrs_onset, "PQRST": first}
        return slice(start[segment], self.qrs_offset if segment == "QRS" else self.t_end + 1)

    def samples(self, leads: Iterable[str], segment: Segment | None = None) -> np.ndarray:
        """Samples x the named leads, over one segment or over every row."""
        rows = self.microvolts if segment is None else self.microvolts[self.span(segment)]
        return rows[:, lead_columns(self.leads, leads)]
