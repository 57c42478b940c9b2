"""Bound the errors of one recording's derived leads, and tell whether it is like the training data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from transforms.beat import STRIP, Segment
from transforms.beats import Preprocessing, analyse
from transforms.beats.faults import bridge
from transforms.beats.spectrum import Spectrum, high_pass, low_pass
from transforms.beats.strips import WANDER_HZ
from transforms.leads import FRONTAL, follows_exactly
from transforms.methods.bounds import (
    CONSTANT,
    Bounds,
    Traits,
    bound_uv,
    log_size,
    moment_traits,
    size_uv,
    stacked,
)
from transforms.methods.document import StoredFit
from transforms.moments import Moments
from transforms.recording import Recording, Signal
from transforms.wording import listed

#: The bound of a lead that follows exactly from the basis. A recorder rounds each lead on its own.
EXACT_UV = 3.0
#: A long recording is judged by so many stretches of this length, spread evenly over it.
_STRETCH_S, _MOST_STRETCHES = 10.0, 12
_SHORTEST_S = 1.0
#: Traits are read below the rate and the filter of any cart, so that they do not depend on either.
_TRAIT_RATE_HZ, _TRAIT_BAND_HZ = 100, 35.0
_MOST_REASONS = 3
_NO_CHEST_LEAD = (
    "No chest lead was recorded, so the derived chest leads are mostly a guess at what is usual. "
    "Do not read findings from them."
)

#: From samples x basis and their rate to the RMSE that a model expects of itself, for each target.
Forecast = Callable[[np.ndarray, float], np.ndarray]


@dataclass(frozen=True)
class Assessment:
    #: Derived lead -> the µV that its RMSE stays under nine times in ten.
    bounds_uv: dict[str, float]
    warnings: tuple[str, ...] = ()
    #: Why there are no bounds, if there are none.
    refusal: str = ""


def strip_rmse_uv(errors_uv: np.ndarray, rate_hz: float) -> np.ndarray:
    """Per lead, the RMS above 0.5 Hz of samples x leads errors, which is what a strip's bound is about."""
    spectrum = Spectrum(errors_uv.T, rate_hz, rate_hz)
    return np.sqrt((spectrum.samples(high_pass(spectrum.hz, WANDER_HZ, 4)) ** 2).mean(axis=1))


def strip_traits(strip: Recording) -> Traits:
    """Sizes and correlations of a strip without gaps, and how rough, peaked and skewed each lead is."""
    spectrum = Spectrum(strip.microvolts.T, strip.rate_hz, _TRAIT_RATE_HZ)
    leads = spectrum.samples(high_pass(spectrum.hz, WANDER_HZ, 4) * low_pass(spectrum.hz, _TRAIT_BAND_HZ, 4))
    traits = moment_traits(Moments.of(strip.leads, leads.T))
    scaled = leads / np.sqrt((leads**2).mean(axis=1, keepdims=True) + 1)
    squares = scaled**2
    shapes = {
        "roughness": np.log(np.diff(scaled).std(axis=1) + 0.01),
        "peakedness": np.log((squares**2).mean(axis=1) + 0.01),
        "skew": np.arcsinh((squares * scaled).mean(axis=1)),
    }
    return traits | {
        f"{kind}|{lead}": values[at] for kind, values in shapes.items() for at, lead in enumerate(strip.leads)
    }


def beat_traits(strip: Recording, preprocessing: Preprocessing, segment: Segment) -> Traits:
    """Sizes and correlations within a segment of the strip's average beat. Empty if it has no such beat."""
    beat = analyse(strip, preprocessing).average
    return moment_traits(Moments.of_beat(beat, segment)) if beat and beat.leads == strip.leads else {}


def forecast_traits(traits: Traits, targets: tuple[str, ...], forecast_uv: np.ndarray) -> Traits:
    """The traits that mean the same for any basis: a model's own forecast, and means over the basis leads."""
    means = {
        f"mean {kind}": np.mean(
            [value for name, value in traits.items() if name.startswith(f"{kind}|")], axis=0
        )
        for kind in ("size", "roughness", "peakedness")
    }
    return means | {f"forecast|{lead}": log_size(forecast_uv[at]) for at, lead in enumerate(targets)}


def assess(fitted: StoredFit, basis: Signal, forecast: Forecast | None = None) -> Assessment:
    """From a signal that holds the basis leads alone, in their order."""
    bounds, name = fitted.card.bounds, fitted.card.name or "This transformation"
    if bounds is None:
        return Assessment({}, refusal=f"{name} has no error bounds; they need scores on held-out subjects")
    each = list(_traits(fitted, bounds, basis, forecast))
    if not each:
        lacking = "second of signal" if bounds.reads == STRIP else "usable beat"
        return Assessment(
            {}, refusal=f"the errors cannot be bounded, since the basis leads hold no {lacking}"
        )
    traits = stacked(each)
    warnings = _unlike(bounds, traits)
    if fitted.options.get("any_leads") and set(fitted.basis) <= set(FRONTAL):
        warnings += (_NO_CHEST_LEAD,)
    rule, found = bounds.rule_for(fitted.basis) or {}, {}
    for lead in fitted.targets:
        if follows_exactly(lead, fitted.basis) and lead not in rule:
            found[lead] = EXACT_UV
        elif lead in rule and rule[lead].keys() <= {*traits, CONSTANT}:
            found[lead] = round(float(np.sqrt(np.mean(bound_uv(rule[lead], traits) ** 2))), 1)
        else:
            refusal = f"{name} has no error bound for {lead} derived from {listed(fitted.basis)}"
            return Assessment({}, warnings, refusal)
    return Assessment(found, warnings)


def _traits(fitted: StoredFit, bounds: Bounds, basis: Signal, forecast: Forecast | None) -> Iterator[Traits]:
    for stretch in _stretches(basis):
        if bounds.reads != STRIP:
            if traits := beat_traits(
                stretch, Preprocessing.from_stored(fitted.card.preprocessing), bounds.reads
            ):
                yield traits
            continue
        bridge(stretch.microvolts.T, np.isnan(stretch.microvolts.T))
        traits = strip_traits(stretch)
        if forecast:
            traits |= forecast_traits(traits, fitted.targets, forecast(stretch.microvolts, stretch.rate_hz))
        yield traits


def _stretches(signal: Signal) -> Iterator[Recording]:
    """Copies of evenly spread stretches, apart from those that are mostly gaps."""
    parts = max(1, round(signal.n_samples / (_STRETCH_S * signal.rate_hz)))
    for part in np.linspace(0, parts - 1, min(parts, _MOST_STRETCHES)).round().astype(int).tolist():
        samples = np.array(signal.window(*(signal.n_samples * edge // parts for edge in (part, part + 1))))
        samples[~(np.abs(samples) < 1e9)] = np.nan
        whole = np.isfinite(samples).all(axis=1).sum()
        if whole >= max(2, _SHORTEST_S * signal.rate_hz / 2, len(samples) / 2):
            yield Recording(signal.leads, signal.rate_hz, samples)


def _unlike(bounds: Bounds, traits: Traits) -> tuple[str, ...]:
    """A warning that names the traits furthest outside their usual ranges, if any is outside."""
    outside = []
    for name in bounds.usual.keys() & traits.keys():
        (low, high), value = bounds.usual[name], float(np.median(traits[name]))
        if (excess := max(low - value, value - high)) > 0:
            outside.append((not name.startswith("size"), -excess, _reason(name, value, low, high)))
    if not outside:
        return ()
    reasons = "; ".join(reason for *_, reason in sorted(outside)[:_MOST_REASONS])
    return (
        f"This recording is unlike the training data: {reasons}. Check its unit, leads and electrodes. "
        "The errors of the derived leads may exceed their bounds.",
    )


def _reason(name: str, value: float, low: float, high: float) -> str:
    kind, *leads = name.split("|")
    if kind == "size":
        return (
            f"{leads[0]} measures {size_uv(value):,.0f} µV RMS, where {size_uv(low):,.0f} to "
            f"{size_uv(high):,.0f} µV is usual"
        )
    below, above = {
        "correlation": ("are more opposed than usual", "are more alike than usual"),
        "roughness": ("is unusually smooth", "is unusually rough"),
        "peakedness": ("has no distinct beats", "has unusually tall spikes"),
        "skew": ("points downward unusually", "points upward unusually"),
    }.get(kind, ("is unusual", "is unusual"))
    return f"{listed(leads)} {below if value < low else above}"
