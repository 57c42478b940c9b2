"""A recording's stored signal, seen through a curator's corrections."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from studyhub.common import files
from studyhub.common.errors import Refused
from studyhub.recordings.models import Recording
from transforms import recording as in_memory
from transforms.beats import Marks
from transforms.field_errors import validated
from transforms.formats import StoredSignal
from transforms.leads import FRONTAL, lead_columns

REPAIR = "Import the recording's original file again to repair it."
#: The lead and sign that each frontal lead becomes when two limb electrodes change places.
_LIMB_SWAPS = {
    frozenset(("RA", "LA")): ("-I", "III", "II", "aVL", "aVR", "aVF"),
    frozenset(("RA", "LL")): ("-III", "-II", "-I", "aVF", "aVL", "aVR"),
    frozenset(("LA", "LL")): ("II", "I", "-III", "aVR", "aVF", "aVL"),
}


class Corrections(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    scale: float = Field(default=1.0, ge=1e-6, le=1e6)
    #: Pairs of limb electrodes (RA, LA, LL) or of leads, exchanged in this order.
    swaps: tuple[tuple[str, str], ...] = Field(default=(), max_length=50)
    marks: Marks | None = None

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> Self:
        return validated(cls, stored, raises=Refused)

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)

    def describe(self) -> str:
        parts = [f"scaled by {self.scale:g}"] if self.scale != 1 else []
        parts += [f"{one} and {other} exchanged" for one, other in self.swaps]
        parts += ["wave marks set by a curator"] if self.marks else []
        return "; ".join(parts) or "none"


class CorrectedSignal:
    def __init__(self, stored: StoredSignal, corrections: Corrections) -> None:
        self.leads, self.rate_hz, self.n_samples = stored.leads, stored.rate_hz, stored.n_samples
        self.derived, self.layout, self.simulated = stored.derived, stored.layout, stored.simulated
        self._stored = stored
        self._columns = np.arange(len(self.leads))
        self._factors = np.full(len(self.leads), corrections.scale)
        for pair in corrections.swaps:
            columns, signs = _exchange(self.leads, pair)
            self._columns, self._factors = self._columns[columns], self._factors[columns] * signs

    def window(self, start: int, stop: int) -> np.ndarray:
        return self._stored.window(start, stop)[:, self._columns] * self._factors


def _exchange(leads: Sequence[str], pair: tuple[str, str]) -> tuple[list[int], list[int]]:
    """For each lead, the column that takes its place and that column's sign."""
    if pair[0] == pair[1]:
        raise Refused(f"{pair[0]} cannot be exchanged with itself.")
    if (limbs := _LIMB_SWAPS.get(frozenset(pair))) and not set(pair) <= set(leads):
        lead_columns(leads, FRONTAL)
        sources = {
            lead: (name.lstrip("-"), -1 if name.startswith("-") else 1)
            for lead, name in zip(FRONTAL, limbs, strict=True)
        }
    else:
        lead_columns(leads, pair)
        sources = {pair[0]: (pair[1], 1), pair[1]: (pair[0], 1)}
    names, signs = zip(*(sources.get(lead, (lead, 1)) for lead in leads), strict=True)
    return lead_columns(leads, names), list(signs)


@contextmanager
def open_signal(
    recording: Recording, corrections: Mapping[str, Any] | None = None
) -> Iterator[CorrectedSignal]:
    """The signal with the recording's present corrections, unless others are given.

    Opening it, or reading a window of it, raises ``files.Unreadable`` if the stored file is lost or damaged.
    """
    if not recording.signal_file:
        raise Refused(f"The signal of {recording} has been erased.")
    chosen = Corrections.of(recording.corrections if corrections is None else corrections)
    with files.open_stored(recording.signal_file, f"the stored signal of {recording}", REPAIR) as file:
        yield CorrectedSignal(StoredSignal(file), chosen)


def load_signal(recording: Recording, start: int = 0, stop: int | None = None) -> in_memory.Recording:
    with open_signal(recording) as signal:
        return in_memory.Recording(
            signal.leads,
            signal.rate_hz,
            signal.window(start, signal.n_samples if stop is None else stop),
            warnings=tuple(recording.warnings),
            derived=signal.derived,
            layout=recording.layout,
            simulated=recording.simulated,
        )
