"""Models that were made outside StudyHub: what they are given, and the checks on what they return."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator

from transforms.beat import Beat
from transforms.errors import DataError
from transforms.methods.document import Shapes, StoredFit

Axes = Literal["samples-first", "leads-first"]
Unit = Literal["uV", "mV", "V"]
MICROVOLTS_PER: dict[Unit, float] = {"uV": 1.0, "mV": 1e3, "V": 1e6}
LONGEST_WINDOW = 1_000_000

#: An output is implausible when it is past the size in µV and also that many times from its input.
#: Either test alone would refuse a sound model on a recording with an artefact or a dead lead.
_TOO_LARGE_UV, _TIMES_LARGER = 30_000.0, 20.0
_TOO_SMALL_UV, _TIMES_SMALLER = 15.0, 100.0


class ModelError(DataError):
    """A user's own model failed, or returned something that cannot be ECG leads."""


class OutsideModel(BaseModel):
    """Runs a model at its own rate, unit and window length. Subclasses say how one window is run."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: ClassVar[str]
    title: ClassVar[str]
    reads_beat: ClassVar[bool] = False
    reads_strip: ClassVar[bool] = True
    without_beat: ClassVar[str] = ""
    why_no_table: ClassVar[str] = "it is a model, not a table of coefficients"

    #: None for a model that works at any rate.
    rate_hz: float | None = Field(None, ge=20, le=20_000)
    unit: Unit = "uV"
    axes: Axes = "samples-first"
    #: The number of samples that the model must be given at a time; None if any number will do.
    window: int | None = Field(None, ge=1, le=LONGEST_WINDOW)
    remove_baseline: bool = False

    @field_validator("unit", mode="before")
    @classmethod
    def _unit_in_any_spelling(cls, unit: object) -> object:
        spelt = str(unit).strip().lower().replace("µ", "u").replace("μ", "u")
        return next((known for known in MICROVOLTS_PER if known.lower() == spelt), unit)

    @abstractmethod
    def run(self, fitted: StoredFit, samples: np.ndarray) -> np.ndarray:
        """Samples x targets from samples x basis, both in the model's unit and at its rate."""

    def predict(
        self, fitted: StoredFit, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        if not len(microvolts):
            return np.empty((0, len(fitted.targets)))
        scale, step = MICROVOLTS_PER[self.unit], _rate_ratio(rate_hz, self.rate_hz or rate_hz)
        # Rounding up keeps a slower model's output at least as long as the recording.
        given = _resampled(microvolts, step, -(-len(microvolts) * step.numerator // step.denominator))
        derived = self._in_windows(fitted, given / scale) * scale
        self._check_values(fitted, given, derived)
        return _resampled(derived, 1 / step, len(microvolts))

    def _in_windows(self, fitted: StoredFit, samples: np.ndarray) -> np.ndarray:
        """A short signal is mirrored to fill one window. A long one is cut into windows that overlap."""
        count, size = len(samples), self.window or len(samples)
        if count <= size:
            filled = np.pad(samples, ((0, size - count), (0, 0)), "symmetric") if count < size else samples
            return self._run_checked(fitted, filled)[:count]
        overlap = size // 4
        # A model sees least at the edges of its window, so the edges count for nothing.
        fade = np.clip((np.arange(size) + 1 - overlap // 4) / (overlap // 2 + 1), 0, 1)
        total, weight = np.zeros((count, len(fitted.targets))), np.zeros((count, 1))
        for start in [*range(0, count - size, size - overlap), count - size]:
            rows = slice(start, start + size)
            share = np.ones(size) * (fade if start else 1) * (fade[::-1] if rows.stop < count else 1)
            total[rows] += share[:, None] * self._run_checked(fitted, samples[rows])
            weight[rows] += share[:, None]
        return total / weight

    def _run_checked(self, fitted: StoredFit, samples: np.ndarray) -> np.ndarray:
        derived = self.run(fitted, samples)
        if not (finite := np.isfinite(derived)).all():
            leads = [
                lead for lead, sound in zip(fitted.targets, finite.all(axis=0), strict=True) if not sound
            ]
            flat = [lead for lead, row in zip(fitted.basis, samples.T, strict=True) if not np.ptp(row)]
            hint = f" Basis lead {', '.join(flat)} was flat; does it divide by an amplitude?" if flat else ""
            raise ModelError(
                f"{called(fitted)} returned {'NaN' if np.isnan(derived).any() else 'infinite values'} in "
                f"lead {', '.join(leads)}, for {(~finite.all(axis=1)).sum():,} of {len(samples):,} samples, "
                f"although its input was finite.{hint}"
            )
        return derived

    def _check_values(self, fitted: StoredFit, given_uv: np.ndarray, derived_uv: np.ndarray) -> None:
        reach, given_reach = np.abs(derived_uv).max(), np.abs(given_uv).max()
        if reach > max(_TOO_LARGE_UV, _TIMES_LARGER * given_reach):
            found = f"far too large: the derived leads reach {reach:,.0f} µV, from {given_reach:,.0f} µV"
        elif not reach or np.ptp(derived_uv[:, 0]) >= _TOO_SMALL_UV:
            return
        else:
            span, given_span = np.ptp(derived_uv, axis=0).max(), np.ptp(given_uv, axis=0).max()
            # A constant output is a poor model, not a wrong unit. Rounding may leave it not quite flat.
            if not 1e-6 * reach < span < min(_TOO_SMALL_UV, given_span / _TIMES_SMALLER):
                return
            found = f"far too small: the derived leads span {span:.2g} µV, from {given_span:,.0f} µV"
        raise ModelError(
            f"{called(fitted)} returned an implausible scale, {found} in the basis leads. {self.scale_advice}"
        )

    @property
    def scale_advice(self) -> str:
        return (
            f"Its unit is set to {self.unit.replace('u', 'µ')}, for both input and output. Check whether it "
            "works in µV, mV or V, and whether it undoes any normalisation of its own."
        )

    @property
    def needs_baseline(self) -> bool:
        return self.remove_baseline

    def leads_needed(self, basis: Sequence[str]) -> tuple[str, ...]:
        return tuple(basis)

    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        return {}

    def as_choice(self) -> dict[str, Any]:
        return {"name": self.name} | self.model_dump(mode="json", exclude_defaults=True)

    def stored_options(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def affine(self, fitted: StoredFit) -> None:
        return None

    def coefficient_table(self, fitted: StoredFit) -> None:
        return None

    def noise_gain(self, fitted: StoredFit) -> None:
        return None


def called(fitted: StoredFit) -> str:
    """The model as the subject of a message."""
    return f"The model {fitted.card.name!r}" if fitted.card.name else "The model"


def as_numbers(fitted: StoredFit, output: object) -> np.ndarray:
    """A copy of a model's output as real numbers, since the model may use its own array again."""
    if hasattr(output, "detach") and hasattr(output, "cpu"):
        output = output.detach().cpu()
    try:
        numbers = np.asarray(output)
    except (TypeError, ValueError):
        numbers = np.array(None)
    if numbers.dtype.kind not in "fiu":
        what = f"an array of {numbers.dtype}" if isinstance(output, np.ndarray) else type(output).__name__
        raise ModelError(f"{called(fitted)} must return one array of real numbers, but returned {what}.")
    return numbers.astype(float)


def samples_by_targets(fitted: StoredFit, output: np.ndarray, count: int, axes: Sequence[Axes]) -> np.ndarray:
    """A model's output as ``count`` samples x targets. ``axes`` are the orders that it may come in."""
    size = len(fitted.targets)
    table = output[0] if output.ndim == 3 and len(output) == 1 else output
    if size == 1 and table.shape == (count,):
        return table[:, None]
    shapes: dict[Axes, tuple[int, int]] = {"samples-first": (count, size), "leads-first": (size, count)}
    for order in axes:
        if table.shape == shapes[order]:
            return table if order == "samples-first" else table.T
    expected = shapes[axes[0]]
    if table.shape == expected[::-1]:
        cause = "The axes are the other way round: transpose the output."
    elif table.ndim == 2 and count in table.shape:
        leads = table.size // count
        cause = f"That is {leads} leads for {size} targets: name every lead that it returns, in order."
    elif table.ndim == 2 and size in table.shape:
        cause = (
            f"It was given {count:,} samples and must return as many. If it takes a fixed number of samples, "
            "state that as its window."
        )
    else:
        cause = "It must return one value for each sample of each target."
    raise ModelError(
        f"{called(fitted)} returned the wrong shape: {output.shape}, where {expected} is needed for "
        f"{count:,} samples of {', '.join(fitted.targets)}. {cause}"
    )


def _rate_ratio(rate_hz: float, new_rate_hz: float) -> Fraction:
    """New rate over old, in terms so small that the way back is its exact inverse."""
    lower, higher = sorted((rate_hz, new_rate_hz))
    ratio = max(Fraction(lower / higher).limit_denominator(1000), Fraction(1, 1000))
    return ratio if new_rate_hz < rate_hz else 1 / ratio


def _resampled(samples: np.ndarray, ratio: Fraction, count: int) -> np.ndarray:
    """``count`` samples at ``ratio`` times the rate. Going up and down again loses nothing."""
    if ratio == 1:
        return samples
    # Imported here because it loads SciPy, which opening or exporting a matrix does not need.
    from transforms.beats.spectrum import Spectrum

    spectrum = Spectrum(samples.T, ratio.denominator, ratio.numerator)
    moved = spectrum.samples(np.ones(len(spectrum.hz))).T[:count]
    return np.pad(moved, ((0, count - len(moved)), (0, 0)), "edge") if len(moved) < count else moved
