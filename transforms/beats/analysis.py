"""Everything that is worked out from one recording."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from transforms.beat import Beat
from transforms.beats.averaging import average_beat, usual_marks
from transforms.beats.finding import LOWEST_RATE_HZ, scan
from transforms.beats.flags import Flag
from transforms.beats.marks import Beats, Marks
from transforms.beats.measurements import Measurements, heart_rate, measure
from transforms.beats.pieces import pieces
from transforms.beats.preprocessing import Preprocessing
from transforms.beats.quality import quality_flags
from transforms.beats.signature import Signature, signal_signature
from transforms.recording import Signal


@dataclass(frozen=True, eq=False)
class Analysis:
    beats: Beats
    flags: tuple[Flag, ...]
    signature: Signature
    #: Why there is no average beat; empty when there is one.
    not_measurable: str = ""
    average: Beat | None = None
    marks: Marks | None = None
    #: The row of ``average`` from which ``marks`` count.
    peak_row: int = 0
    measurements: Measurements | None = None

    def __repr__(self) -> str:
        flags = ", ".join(dict.fromkeys(flag.kind for flag in self.flags)) or "none"
        return f"<Analysis: {len(self.beats):,} beats, {self.beats.used.sum():,} averaged; flags: {flags}>"

    @property
    def held(self) -> bool:
        """Whether a curator should see the recording before it is used."""
        return any(flag.serious for flag in self.flags)


def analyse(
    signal: Signal, preprocessing: Preprocessing | None = None, marks: Marks | None = None
) -> Analysis:
    """Find, average and measure the beats of one recording, and check its quality.

    Parameters
    ----------
    signal
        A Recording, such as one from ``read``.
    preprocessing
        How to filter it before averaging. The default is that of a new study.
    marks
        Wave marks to use for the average beat, in place of those that are found.

    Returns
    -------
    Analysis
        It has ``beats``, quality ``flags``, ``measurements`` and the ``average`` beat, whose ``microvolts``
        are (samples x leads). If no beat is usable, ``average`` is None and ``not_measurable`` says why.

    Examples
    --------
    >>> analysis = transforms.analyse(recording)
    >>> analysis.held, analysis.average.microvolts.shape[1]
    (False, 12)
    """
    preprocessing = preprocessing or Preprocessing()
    found = scan(signal, pieces(signal))
    beats = found.beats.converted(preprocessing.analysis_version)
    signature = signal_signature(signal)
    if reason := _why_not_measurable(beats):
        flag = Flag(kind="not_measurable", evidence=reason, numbers={"beats": len(beats)}, serious=True)
        flags = (flag, *quality_flags(signal, found, None, preprocessing))
        return Analysis(beats, flags, signature, not_measurable=reason)
    marks = marks or usual_marks(beats, np.flatnonzero(beats.used))
    average = average_beat(signal, beats, preprocessing, marks)
    return Analysis(
        beats,
        tuple(quality_flags(signal, found, average, preprocessing)),
        signature,
        average=average.beat,
        marks=marks,
        peak_row=average.peak_row,
        measurements=measure(average.beat, heart_rate(beats, found.totals.interrupted)),
    )


def _why_not_measurable(beats: Beats) -> str:
    if beats.rate_hz < LOWEST_RATE_HZ:
        return f"A sampling rate of {beats.rate_hz:g} Hz is too low to show a QRS complex."
    if not len(beats):
        return "No beats were found."
    if not beats.used.any():
        counts = ", ".join(f"{count} {reason}" for reason, count in Counter(beats.left_out).most_common())
        return f"No beat is usable ({counts})."
    return ""
