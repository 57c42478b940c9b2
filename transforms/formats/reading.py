"""From a file to microvolts under named leads. Every format takes this one path."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from transforms.formats import checks, limits, readers
from transforms.formats.channels import FEWEST_MAP_ELECTRODES, choose_leads, is_lead, lead_name
from transforms.formats.contents import (
    Channel,
    Contents,
    Fetch,
    Unreadable,
    check_channel_count,
    check_fits_memory,
    naming,
    only,
)
from transforms.formats.facts import (
    Facts,
    MissingFacts,
    evident_order,
    numbered,
    propose_leads,
    propose_rate,
    propose_unit,
)
from transforms.formats.units import microvolts_per
from transforms.labels import Labels
from transforms.leads import FRONTAL, STANDARD_LAYOUT, frontal_weights
from transforms.recording import Recording, Signal
from transforms.wording import listed

AnyPath = str | os.PathLike[str]

# Proposals and warnings rest on this many values from the start: all of any resting ECG.
_OPENING_VALUES = 2**20
# No electrode sees a kilovolt. Larger values are debris, and would overflow what follows.
_LARGEST_UV = 1e9


@dataclass(frozen=True, eq=False)
class FileSignal:
    """A Signal that stays in its file. Fields are as in Recording."""

    file: str
    format: str
    leads: tuple[str, ...]
    rate_hz: float
    n_samples: int
    warnings: tuple[str, ...]
    derived: tuple[str, ...]
    layout: str
    simulated: bool
    labels: Labels
    _recorded: "_Recorded"

    def window(self, start: int, stop: int) -> np.ndarray:
        start, stop, _ = slice(start, stop).indices(self.n_samples)
        with naming(self.file):
            check_fits_memory((stop - start) * len(self.leads))
            recorded = self._recorded.window(start, max(start, stop))
        if not (computed := self.leads[recorded.shape[1] :]):
            return recorded
        pair = _frontal_pair(self.leads[: recorded.shape[1]])
        limbs = recorded[:, [self.leads.index(name) for name in pair]]
        return np.hstack([recorded, limbs @ frontal_weights(pair, computed)])


class _Recorded:
    """The chosen channels in microvolts. The opening is kept, so a short file is decoded only once."""

    def __init__(self, fetch: Fetch, columns: list[int], scales_uv: list[float], n_samples: int) -> None:
        self._fetch, self._columns, self._scales_uv = fetch, columns, np.array(scales_uv)
        self.opening = self._read(0, min(n_samples, _OPENING_VALUES // len(columns)))

    def window(self, start: int, stop: int) -> np.ndarray:
        if start == stop or stop <= len(self.opening):
            return self.opening[start:stop].copy()
        return self._read(start, stop)

    def _read(self, start: int, stop: int) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            microvolts = self._fetch(self._columns, start, stop)
            microvolts *= self._scales_uv
        microvolts[(microvolts > _LARGEST_UV) | (microvolts < -_LARGEST_UV)] = np.nan
        return microvolts


def read(
    path: AnyPath,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
) -> Recording:
    """Read an ECG file of any supported format.

    ``rate_hz``, ``unit`` and ``leads`` fill in what the file does not state; they never override it.
    Raises ReadError, or its subclass MissingFacts when one of the three is needed.
    """
    return load(open_signal(path, rate_hz=rate_hz, unit=unit, leads=leads))


def open_signal(
    path: AnyPath,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
) -> FileSignal:
    """Like ``read``, but samples are fetched by window, so a Holter need not fit in memory."""
    return open_as(Path(path), os.fspath(path), Facts(rate_hz, unit, leads))


def preview(path: AnyPath, facts: Facts | None = None, seconds: float = 10) -> Recording:
    """The start of a file, with the proposal standing in for whatever is still missing."""
    try:
        signal = open_as(Path(path), Path(path).name, facts or Facts())
    except MissingFacts as error:
        signal = open_as(Path(path), Path(path).name, error.proposal)
    return load(signal, round(seconds * signal.rate_hz))


def load(signal: Signal, n_samples: int | None = None) -> Recording:
    """A Signal, or its first samples, in memory, with whatever marks it carries."""
    names = ("warnings", "derived", "layout", "simulated", "labels")
    marks = {name: getattr(signal, name) for name in names if hasattr(signal, name)}
    stop = signal.n_samples if n_samples is None else min(n_samples, signal.n_samples)
    return Recording(signal.leads, signal.rate_hz, signal.window(0, stop), **marks)


def open_as(path: Path, name: str, facts: Facts) -> FileSignal:
    """Open ``path``, calling it ``name`` in errors."""
    with naming(name):
        format_name, source = readers.load(path)
        source = _without_spacers(source, facts)
        check_channel_count(len(source.channels))
        names, missing, warnings = _names(source, facts)
        columns, left_out = choose_leads(source.channels, names)
        chosen = [source.channels[at] for at in columns.values()]
        if fault := next((channel.fault for channel in chosen if channel.fault), None):
            raise Unreadable(fault)
        n_samples = _length(chosen)
        if facts.unit is None and source.assumed_unit:
            facts = replace(facts, unit=source.assumed_unit)
        rate_hz = facts.rate_hz if chosen[0].rate_hz is None else chosen[0].rate_hz
        scales_uv = [channel.scale_uv or microvolts_per(facts.unit or "") or 0.0 for channel in chosen]
        missing = ["rate_hz"] * (rate_hz is None) + ["unit"] * (not all(scales_uv)) + missing
        if missing or rate_hz is None:
            raise MissingFacts(name, missing, _proposal(source, columns, names, facts), len(names))
        if not limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
            allowed = f"{limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ:,} Hz"
            raise Unreadable(f"its sampling rate is {rate_hz:g} Hz; {allowed} can be read")
        recorded = _Recorded(source.fetch, list(columns.values()), scales_uv, n_samples)
    leads = tuple(columns)
    where = f" in the first {len(recorded.opening) / rate_hz:.0f} s" * (len(recorded.opening) < n_samples)
    warnings += source.warnings + left_out + _overruled(chosen, facts)
    warnings += checks.doubts(leads, recorded.opening, where)
    if not facts.leads and not source.layout and not any(map(is_lead, leads)):
        warnings.append("No channel is named as an ECG lead; all that could be one were kept.")
    marked = tuple(lead for lead, channel in zip(leads, chosen, strict=True) if channel.derived)
    computed = tuple(lead for lead in FRONTAL if lead not in leads) if _frontal_pair(leads) else ()
    return FileSignal(
        file=name,
        format=format_name,
        leads=leads + computed,
        rate_hz=float(rate_hz),
        n_samples=n_samples,
        warnings=tuple(dict.fromkeys(warnings)),
        derived=marked + computed,
        layout=source.layout or STANDARD_LAYOUT,
        simulated=source.simulated,
        labels=source.labels,
        _recorded=recorded,
    )


def _frontal_pair(leads: Sequence[str]) -> list[str]:
    present = [name for name in FRONTAL if name in leads]
    return present[:2] if len(present) > 1 else []


def _opening(source: Contents, columns: Sequence[int]) -> np.ndarray:
    n_samples = min(source.channels[at].n_samples for at in columns)
    return _Recorded(source.fetch, list(columns), [1.0] * len(columns), n_samples).opening


def _without_spacers(source: Contents, facts: Facts) -> Contents:
    """Blank columns are dropped, but for those at the end that make up the leads expected."""
    filled = [at for at, channel in enumerate(source.channels) if not channel.blank]
    if len(filled) == len(source.channels) or not filled:
        return source
    expected = len(facts.names(len(filled)) or ()) or (len(filled) if len(filled) == 8 else 12)
    unnamed = not any(channel.name for channel in source.channels)
    if unnamed and max(len(filled) + 1, filled[-1] + 1) <= expected <= len(source.channels):
        return only(source, range(expected))
    return only(source, filled)


def _names(source: Contents, facts: Facts) -> tuple[Sequence[str], list[str], list[str]]:
    """A name for every channel, ["leads"] if these are only a proposal, and warnings."""
    stated = [lead_name(channel.name) for channel in source.channels]
    given = facts.names(len(stated))
    if any(stated) and stated != list(numbered(len(stated))):
        names = [name or str(at + 1) for at, name in enumerate(stated)]
        ignored = given and [name for name in names if name in given] != list(given)
        return names, [], ["The file names its leads, so the names given were not used."] * bool(ignored)
    if given:
        if len(given) != len(stated):
            raise Unreadable(f"it has {len(stated)} channels, but {len(given)} lead names were given")
        return given, [], []
    # A map's electrodes are known by their numbers, so numbering them assumes nothing.
    if any(stated) or len(stated) >= FEWEST_MAP_ELECTRODES:
        return numbered(len(stated)), [], []
    _length(source.channels[:1])
    if len({(channel.rate_hz, channel.n_samples) for channel in source.channels}) > 1:
        return numbered(len(stated)), ["leads"], []
    opening = _opening(source, range(len(stated)))
    if (facts.rate_hz or facts.unit) and (order := evident_order(opening)):
        warning = (
            f"The file does not name its leads. They were assumed to be {listed(order, 15)}: the limb leads "
            "fit that order, but the others cannot be checked. Give the lead names if it is wrong."
        )
        return order, [], [warning]
    return propose_leads(opening), ["leads"], []


def _length(chosen: Sequence[Channel]) -> int:
    shortest, longest = (pick(channel.n_samples for channel in chosen) for pick in (min, max))
    if shortest != longest:
        raise Unreadable(f"its leads differ in length, from {shortest:,} to {longest:,} samples")
    if shortest < 2:
        raise Unreadable("it holds no samples" if shortest < 1 else "it holds only one sample")
    if shortest * len(chosen) > limits.MAX_VALUES:
        raise Unreadable(
            f"it holds {shortest * len(chosen):,} values, past the limit of {limits.MAX_VALUES:,}"
        )
    return shortest


def _proposal(source: Contents, columns: dict[str, int], names: Sequence[str], facts: Facts) -> Facts:
    first = source.channels[next(iter(columns.values()))]
    unscaled = [at for at in columns.values() if not source.channels[at].scale_uv]
    rates_hz = (first.rate_hz, facts.rate_hz, source.likely_rate_hz, propose_rate(first.n_samples))
    rate_hz = next(rate for rate in rates_hz if rate and limits.MIN_RATE_HZ <= rate <= limits.MAX_RATE_HZ)
    unit = facts.unit
    if unscaled and not unit:
        likely = source.likely_unit or ""
        unit = likely if microvolts_per(likely) else propose_unit(_opening(source, unscaled))
    unnamed = not any(lead_name(channel.name) for channel in source.channels)
    return Facts(rate_hz, unit, names if unnamed else facts.leads)


def _overruled(chosen: Sequence[Channel], facts: Facts) -> list[str]:
    """Warnings on given facts that the file contradicts."""
    warnings = []
    stated_hz = chosen[0].rate_hz
    if facts.rate_hz and stated_hz and abs(facts.rate_hz / stated_hz - 1) > 1e-6:
        warnings.append(f"The file states {stated_hz:g} Hz, so the {facts.rate_hz:g} Hz given was not used.")
    scales_uv = {channel.scale_uv for channel in chosen}
    if facts.unit and None not in scales_uv and scales_uv != {microvolts_per(facts.unit)}:
        warnings.append(f"The file states its own scale, so the unit given ({facts.unit}) was not used.")
    return warnings
