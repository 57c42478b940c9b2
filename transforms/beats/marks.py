"""Where the waves begin and end: for each beat of a recording, and for its average beat."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from transforms.errors import DataError

#: Why a beat is left out of the average. The position is the stored code, so only append.
REASONS = ("", "ectopic", "premature", "noisy", "clipped", "gap", "flat", "incomplete")
#: For each version of the analysis, how far inside the outer bounds of the QRS complex its onset and offset
#: are reported, in ms. The delineator finds the outer bounds: where the second earliest of 12 leads begins
#: and the second latest ends. Version 2 reports the bounds of the median lead, which agree with ECG carts.
#: ``benchmarks.qrs_convention`` measures these distances in the marks of LUDB's cardiologists.
QRS_INSET_MS = {1: (0.0, 0.0), 2: (8.0, 10.0)}
#: The version that reports the outer bounds themselves.
OUTER = 1
_LEAST_APART_MS = 10
_FORMAT = 1
_ARRAYS = ("position", "p_onset", "qrs_onset", "qrs_offset", "t_end", "reason")


class Marks(BaseModel):
    """The marks of an average beat, in ms from its QRS peak."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    qrs_onset_ms: float = Field(ge=-400, le=200, title="QRS onset (ms)")
    qrs_offset_ms: float = Field(ge=-200, le=400, title="QRS offset (ms)")
    t_end_ms: float = Field(le=1000, title="T end (ms)")
    p_onset_ms: float | None = Field(default=None, ge=-800, title="P onset (ms)")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        times = [self.qrs_onset_ms, self.qrs_offset_ms, self.t_end_ms]
        if np.diff(times if self.p_onset_ms is None else [self.p_onset_ms, *times]).min() < _LEAST_APART_MS:
            raise ValueError(
                "P onset, QRS onset, QRS offset and T end must follow in order, 10 ms or more apart"
            )
        return self

    def converted(self, from_version: int, to_version: int) -> Self:
        """These marks with the QRS bounds of another version of the analysis."""
        later, earlier = np.subtract(QRS_INSET_MS[to_version], QRS_INSET_MS[from_version]).tolist()
        room = max(0.0, self.qrs_offset_ms - self.qrs_onset_ms - _LEAST_APART_MS - 1)
        share = room / (later + earlier) if later + earlier > room else 1
        moved = {
            "qrs_onset_ms": round(self.qrs_onset_ms + share * later, 6),
            "qrs_offset_ms": round(self.qrs_offset_ms - share * earlier, 6),
        }
        return self.model_copy(update=moved)


@dataclass(frozen=True, eq=False)
class Beats:
    """Every detected beat, as sample indices at the recording's own rate."""

    rate_hz: float
    #: The leads that have signal in every used beat.
    leads: tuple[str, ...]
    #: The QRS peak to a fraction of a sample, on which beats are aligned.
    position: np.ndarray
    #: -1 where there is no P wave.
    p_onset: np.ndarray
    qrs_onset: np.ndarray
    qrs_offset: np.ndarray
    t_end: np.ndarray
    #: Indices into ``REASONS``.
    reason: np.ndarray
    #: Which convention ``qrs_onset`` and ``qrs_offset`` follow: a key of ``QRS_INSET_MS``.
    analysis_version: int = OUTER

    def __repr__(self) -> str:
        return f"<Beats: {len(self):,} found at {self.rate_hz:g} Hz, {self.used.sum():,} usable>"

    def __len__(self) -> int:
        return len(self.position)

    @property
    def peak(self) -> np.ndarray:
        return np.rint(self.position).astype(int)

    @property
    def used(self) -> np.ndarray:
        return self.reason == 0

    @property
    def left_out(self) -> tuple[str, ...]:
        """Why each beat is not in the average; empty for those that are."""
        return tuple(REASONS[code] for code in self.reason)

    def converted(self, to_version: int) -> Self:
        """These beats with the QRS bounds of another version of the analysis."""
        if to_version == self.analysis_version:
            return self
        inset_ms = np.subtract(QRS_INSET_MS[to_version], QRS_INSET_MS[self.analysis_version])
        later, earlier = np.rint(inset_ms * self.rate_hz / 1000).astype(int)
        onset = np.minimum(self.qrs_onset + later, self.qrs_offset)
        offset = np.maximum(self.qrs_offset - earlier, onset)
        return replace(self, qrs_onset=onset, qrs_offset=offset, analysis_version=to_version)

    def outer(self) -> Self:
        """These beats with the outer QRS bounds, outside which every lead is at rest."""
        return self.converted(OUTER)

    def to_dict(self) -> dict[str, Any]:
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        about = {
            "rate_hz": self.rate_hz,
            "leads": list(self.leads),
            "analysis_version": self.analysis_version,
        }
        return {"format": _FORMAT, **about, **arrays}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        if stored.get("format") != _FORMAT:
            raise DataError(f"beats stored in format {stored.get('format')} need a newer version")
        arrays = {name: np.asarray(stored[name]) for name in _ARRAYS}
        version = stored.get("analysis_version", OUTER)
        return cls(stored["rate_hz"], tuple(stored["leads"]), **arrays, analysis_version=version)
