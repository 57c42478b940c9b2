"""Find a matrix's basis leads in a recording, by name."""

from collections.abc import Callable

import numpy as np

from transforms.errors import DataError
from transforms.leads import FRONTAL, STANDARD_LAYOUT, canonical_lead, frontal_weights, lead_columns
from transforms.recording import Signal


class BoundLeads:
    """The wanted leads of a signal, by name. An absent frontal lead is worked out from two others.

    ``on_read`` is told the number of samples in each window that is fetched.
    """

    def __init__(
        self, signal: Signal, wanted: tuple[str, ...], on_read: Callable[[int], None] | None = None
    ) -> None:
        present = [lead if lead in wanted else canonical_lead(lead) for lead in signal.leads]
        if twice := [lead for lead in wanted if present.count(lead) > 1]:
            raise DataError(f"lead {', '.join(twice)} appears twice, in different spellings")
        pair = [lead for lead in FRONTAL if lead in present][:2]
        computed = [lead for lead in wanted if lead in FRONTAL and lead not in present and len(pair) == 2]
        self._signal, self._on_read = signal, on_read
        self._columns = lead_columns(present, [pair[0] if lead in computed else lead for lead in wanted])
        self._computed, self._pair = lead_columns(wanted, computed), lead_columns(present, pair)
        self._weights = frontal_weights(pair, computed) if computed else None
        self.leads, self.rate_hz, self.n_samples = wanted, signal.rate_hz, signal.n_samples
        self.layout: str = getattr(signal, "layout", STANDARD_LAYOUT)
        marked = getattr(signal, "derived", ())
        derived = {*map(canonical_lead, marked), *marked, *computed}
        self.derived = tuple(lead for lead in wanted if lead in derived)
        note = f"Lead {', '.join(computed)} was calculated from {' and '.join(pair)}."
        self.warnings = [note] if computed else []

    def window(self, start: int, stop: int) -> np.ndarray:
        """A new array, which shares no memory with the signal's other leads."""
        whole = self._signal.window(start, stop)
        samples = whole[:, self._columns]
        if self._weights is not None:
            samples[:, self._computed] = whole[:, self._pair] @ self._weights
        samples[np.isinf(samples)] = np.nan
        if self._on_read:
            self._on_read(len(samples))
        return samples
