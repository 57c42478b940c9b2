"""The one signal type: microvolts under named leads."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from transforms.errors import DataError
from transforms.labels import Labels
from transforms.leads import STANDARD_LAYOUT, lead_columns
from transforms.wording import counted


class Signal(Protocol):
    """Samples that can be fetched a piece at a time, so that a Holter need not fit in memory."""

    @property
    def leads(self) -> tuple[str, ...]: ...

    @property
    def rate_hz(self) -> float: ...

    @property
    def n_samples(self) -> int: ...

    def window(self, start: int, stop: int) -> np.ndarray:
        """Microvolts, (stop - start) x leads, NaN in gaps."""


@dataclass(frozen=True, eq=False)
class Recording:
    """One ECG in memory: ``microvolts`` of shape (samples x leads), under the names in ``leads``.

    Examples
    --------
    >>> two = transforms.Recording(("I", "II"), 500, recording.samples(["I", "II"])[:1000])
    >>> two
    <Recording: I, II; 2 s at 500 Hz>
    >>> two.samples(["II"]).shape
    (1000, 1)
    """

    leads: tuple[str, ...]
    rate_hz: float
    #: Samples x leads, NaN in gaps.
    microvolts: np.ndarray
    warnings: tuple[str, ...] = ()
    #: Leads that were calculated from others, not recorded.
    derived: tuple[str, ...] = ()
    layout: str = STANDARD_LAYOUT
    simulated: bool = False
    #: What the file itself says about its subject.
    labels: Labels = field(default_factory=Labels)

    def __post_init__(self) -> None:
        object.__setattr__(self, "leads", tuple(self.leads))
        object.__setattr__(self, "microvolts", np.asarray(self.microvolts, dtype=float))
        if self.microvolts.ndim != 2 or self.microvolts.shape[1] != len(self.leads):
            raise DataError(
                f"{len(self.leads)} lead names do not fit samples of shape {self.microvolts.shape}"
            )
        if twice := sorted({name for name in self.leads if self.leads.count(name) > 1}):
            raise DataError(f"lead {', '.join(twice)} appears twice")
        if not 0 < self.rate_hz < np.inf:
            raise DataError(f"the sampling rate must be positive, not {self.rate_hz}")

    def __repr__(self) -> str:
        leads = ", ".join(self.leads) if len(self.leads) <= 15 else f"{len(self.leads)} leads"
        details = [
            f"{self.n_samples / self.rate_hz:g} s at {self.rate_hz:g} Hz",
            *([f"{len(self.derived)} derived"] if self.derived else []),
            *([counted(len(self.warnings), "warning")] if self.warnings else []),
            *(["simulated"] if self.simulated else []),
        ]
        return f"<Recording: {leads}; {'; '.join(details)}>"

    @property
    def n_samples(self) -> int:
        return len(self.microvolts)

    def window(self, start: int, stop: int) -> np.ndarray:
        return self.microvolts[start:stop]

    def samples(self, leads: Iterable[str]) -> np.ndarray:
        """Samples x the named leads, in the order asked for."""
        return self.microvolts[:, lead_columns(self.leads, leads)]
