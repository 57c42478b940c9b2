"""The study setting that says how signals are conditioned."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, Final, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

#: The -3 dB points of each preset, in Hz.
BANDS_HZ = {"diagnostic": (0.05, 150.0), "monitoring": (0.67, 40.0)}
LATEST_VERSION: Final = 2
_QRS_BOUNDS = {
    1: "QRS onset and offset were those of the outermost leads (analysis version 1).",
    2: "QRS onset and offset were those of the median lead (analysis version 2).",
}


class Preprocessing(BaseModel):
    """How a recording is conditioned before its beats are averaged."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    filter: Literal["diagnostic", "monitoring", "none"] = Field(
        default="diagnostic",
        title="Filter",
        description="Diagnostic: 0.05-150 Hz with baseline removal. Monitoring: 0.67-40 Hz. "
        "Both are zero-phase.",
    )
    notch_hz: Literal[50, 60] | None = Field(
        default=None,
        title="Mains notch (Hz)",
        description="Removes 50 or 60 Hz interference and its harmonics.",
    )
    quantum_uv: float | None = Field(
        default=None,
        gt=0,
        le=100,
        title="Requantisation (µV)",
        description="Rounds the samples to this step before filtering, as a coarser recorder would; "
        "5 µV is usual.",
    )
    rate_hz: int = Field(
        default=500,
        ge=100,
        le=2000,
        title="Analysis rate (Hz)",
        description="Average beats are resampled to this rate, so that every recording weighs the same.",
    )
    analysis_version: Literal[1, 2] = Field(
        default=LATEST_VERSION,
        title="Analysis version",
        description="Version 2 takes QRS onset and offset from the median lead, which agrees with ECG carts. "
        "Version 1, that of StudyHub 1.0.0, takes them from the outermost leads, so QRS reads 18 ms longer.",
    )

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any] | str) -> Self:
        """The settings saved with a study, result or matrix. Those that name no version are of version 1."""
        values = json.loads(stored) if isinstance(stored, str) else stored
        return cls.model_validate({"analysis_version": 1, **values})

    def stored_text(self) -> str:
        """JSON for ``from_stored``. Equal settings give equal text, also to the text that 1.0.0 stored."""
        return self.model_dump_json(exclude={"analysis_version"} if self.analysis_version == 1 else None)

    def describe(self, recorded_hz: Iterable[float] = ()) -> str:
        """Sentences for a methods paragraph.

        ``recorded_hz`` are the sampling rates of the recordings. A signal holds nothing above half its rate,
        so no band or notch is claimed there.
        """
        rates = sorted(set(recorded_hz))
        steps = []
        if self.quantum_uv:
            steps.append(f"requantised to {self.quantum_uv:g} µV")
        if self.filter in BANDS_HZ:
            steps.append(self._band(rates))
        if self.notch_hz and (not rates or self.notch_hz <= rates[-1] / 2):
            steps.append(f"notch filtered at {self.notch_hz} Hz")
        if self.filter == "diagnostic":
            steps.append("corrected for baseline wander with a cubic spline through the PR segments")
        if rates:
            span = f"{rates[0]:g}" if len(rates) == 1 else f"{rates[0]:g} to {rates[-1]:g}"
            steps.insert(0, f"recorded at {span} Hz")
        resampled = f"resampled to {self.rate_hz} Hz"
        done = f"{', '.join(steps)} and {resampled}" if steps else resampled
        return f"Signals were {done}. {_QRS_BOUNDS[self.analysis_version]}"

    def _band(self, rates: list[float]) -> str:
        low, high = BANDS_HZ[self.filter]
        tops = [min(rate, self.rate_hz) / 2 for rate in rates]
        highest = max(tops, default=self.rate_hz / 2)
        if highest <= high:
            return (
                f"high-pass filtered at {low:g} Hz (zero-phase; sampling limits the band to {highest:g} Hz)"
            )
        if not tops or min(tops) <= high:
            top = f"the lower of {high:g} Hz and half the sampling rate"
            return f"band-pass filtered from {low:g} Hz to {top} (zero-phase)"
        return f"band-pass filtered at {low:g}-{high:g} Hz (zero-phase)"
