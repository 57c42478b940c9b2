"""From a file to microvolts under named leads. Every format takes this one path."""

import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from transforms.formats import checks, last_defence, limits, readers
from transforms.formats.channels import SKIP, choose_leads, is_lead, upright
from transforms.formats.column_names import Names, fit_columns, name_channels, stated_names
from transforms.formats.contents import (
    Channel,
    Contents,
    Fetch,
    SeveralArrays,
    Unreadable,
    check_channel_count,
    check_fits_memory,
    naming,
)
from transforms.formats.facts import Facts, MissingFacts, propose_rate, propose_unit
from transforms.formats.units import is_count_size, microvolts_per
from transforms.labels import Labels
from transforms.leads import FRONTAL, STANDARD_LAYOUT, frontal_weights
from transforms.recording import Recording, Signal
from transforms.wording import listed

AnyPath = str | os.PathLike[str]

# Proposals and warnings rest on this many values from the start: all of any resting ECG.
_OPENING_VALUES = 2**20
# No electrode sees a kilovolt. Larger values are debris, and would overflow what follows.
_LARGEST_UV = 1e9
# Which array; its rate, unit and leads; whether the channels kept are the ECG.
_MOST_QUESTIONS = 3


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
    overrule: bool | Collection[str] = False,
    array: str | None = None,
    record: str | int | None = None,
) -> Recording:
    """Read an ECG file of any supported format as a Recording, in microvolts under named leads.

    Parameters
    ----------
    path
        The file. A WFDB record is given by its header.
    rate_hz
        The sampling rate, for a file that does not state it.
    unit
        ``uV``, ``mV``, ``V`` or the size of one count (``5uV``), for a file that does not state it.
    leads
        The channels' names in order (``-`` leaves one out), ``standard-12`` or ``numbered``. They apply to
        a file that has no names, or only names that are not leads, such as ``ch1``.
    overrule
        True to let the rate, unit and leads given replace what the file states, or some of ``"rate_hz"``,
        ``"unit"`` and ``"leads"``. The recording's warnings say what was replaced.
    array
        The array to read, in a MATLAB, NumPy or HDF5 file that has several.
    record
        In a file of many recordings, the id of the one to read or, without ids, its row from 0.

    Returns
    -------
    Recording
        Its ``microvolts`` are (samples x leads), and its ``warnings`` say what was odd about the file.
        Missing limb leads are calculated from I and II.

    Raises
    ------
    ReadError
        If the file cannot be read. The message says which arguments would help.

    Examples
    --------
    >>> import numpy as np
    >>> np.save("ecg.npy", recording.samples(["I", "II"]) / 1000)
    >>> transforms.read("ecg.npy", rate_hz=500, unit="mV", leads=["I", "II"]).leads
    ('I', 'II', 'III', 'aVR', 'aVL', 'aVF')
    """
    return load(open_as(Path(path), os.fspath(path), Facts(rate_hz, unit, leads, overrule, array, record)))


def open_signal(
    path: AnyPath,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    leads: Sequence[str] | None = None,
    overrule: bool | Collection[str] = False,
    array: str | None = None,
    record: str | int | None = None,
) -> FileSignal:
    """Like ``read``, but samples are fetched by window, so a Holter need not fit in memory."""
    return open_as(Path(path), os.fspath(path), Facts(rate_hz, unit, leads, overrule, array, record))


def preview(path: AnyPath, facts: Facts | None = None, seconds: float = 10) -> Recording:
    """The start of a file, with the proposal standing in for whatever is still missing."""
    signal, _ = as_proposed(lambda facts: open_as(Path(path), Path(path).name, facts), facts or Facts())
    return load(signal, round(seconds * signal.rate_hz))


def as_proposed(open_with: Callable[[Facts], FileSignal], facts: Facts) -> tuple[FileSignal, Facts]:
    """A file opened with each question answered by its proposal, and the facts that this took."""
    for _ in range(_MOST_QUESTIONS):
        try:
            return open_with(facts), facts
        except MissingFacts as error:
            facts = error.proposal
    return open_with(facts), facts


def load(signal: Signal, n_samples: int | None = None) -> Recording:
    """A Signal, or its first samples, in memory, with whatever marks it carries."""
    names = ("warnings", "derived", "layout", "simulated", "labels")
    marks = {name: getattr(signal, name) for name in names if hasattr(signal, name)}
    stop = signal.n_samples if n_samples is None else min(n_samples, signal.n_samples)
    return Recording(signal.leads, signal.rate_hz, signal.window(0, stop), **marks)


def open_as(path: Path, name: str, facts: Facts) -> FileSignal:
    """Open ``path``, calling it ``name`` in errors."""
    with naming(name):
        try:
            format_name, source = readers.load(path, facts.array, facts.record)
        except SeveralArrays as error:
            proposal = replace(facts, array=error.names[0])
            raise MissingFacts(name, ["array"], proposal, 0, str(error), error.names) from None
        source, facts = fit_columns(source, facts)
        check_channel_count(len(source.channels))
        names = name_channels(source, facts, lambda: _opening(source, range(len(source.channels))))
        columns, left_out = choose_leads(_as_named(source, names), names.names)
        chosen = [source.channels[at] for at in columns.values()]
        if fault := next((channel.fault for channel in chosen if channel.fault), None):
            raise Unreadable(fault)
        n_samples = _length(chosen)
        if facts.unit is None and source.assumed_unit:
            facts = replace(facts, unit=source.assumed_unit)
        rate_hz = chosen[0].rate_hz
        rate_hz = facts.rate_hz if rate_hz is None or facts.overrules("rate_hz") else rate_hz
        scales_uv = [_scale_uv(channel, facts) for channel in chosen]
        missing = (
            ["rate_hz"] * (rate_hz is None) + ["unit"] * (not all(scales_uv)) + ["leads"] * names.proposed
        )
        if missing or rate_hz is None:
            proposal, doubt = _proposal(source, columns, names, facts), source.names_doubt * names.proposed
            raise MissingFacts(name, missing, proposal, len(names.names), doubt)
        if not limits.MIN_RATE_HZ <= rate_hz <= limits.MAX_RATE_HZ:
            allowed = f"{limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ:,} Hz"
            raise Unreadable(f"its sampling rate is {rate_hz:g} Hz; {allowed} can be read")
        leads, signs = upright(list(columns))
        signed_uv = [sign * scale_uv for sign, scale_uv in zip(signs, scales_uv, strict=True)]
        recorded = _Recorded(source.fetch, list(columns.values()), signed_uv, n_samples)
        _ask_if_misread(name, source, facts, names, columns, recorded.opening)
    where = f" in the first {len(recorded.opening) / rate_hz:.0f} s" * (len(recorded.opening) < n_samples)
    warnings = names.warnings + source.warnings + left_out + _contradictions(chosen, scales_uv, facts)
    warnings += [
        f"The file holds -{lead}, which was turned into {lead}." for lead in leads if lead not in columns
    ]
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
    """The first samples of equally long channels, unscaled."""
    n_samples = _length([source.channels[at] for at in columns])
    return _Recorded(source.fetch, list(columns), [1.0] * len(columns), n_samples).opening


def _as_named(source: Contents, names: Names) -> list[Channel]:
    """The channels. One that the user has named is a voltage, whatever unit the file gives it."""
    return [replace(channel, unit="") for channel in source.channels] if names.given else source.channels


def _scale_uv(channel: Channel, facts: Facts) -> float:
    """Microvolts per fetched value, or 0 if neither the file nor the user says."""
    given_uv = microvolts_per(facts.unit or "") or 0.0
    if not channel.scale_uv or not facts.overrules("unit"):
        return channel.scale_uv or given_uv
    # The size of a count replaces the file's gain too. A plain unit replaces only the file's unit.
    if is_count_size(facts.unit or ""):
        return given_uv / channel.per_count
    return channel.scale_uv * given_uv / (microvolts_per(channel.unit) or 1)


def _ask_if_misread(
    file: str, source: Contents, facts: Facts, names: Names, columns: dict[str, int], opening: np.ndarray
) -> None:
    """Raise MissingFacts if a lead came out empty, or if the ECG seems to be in what was left out."""
    all_kept = len(columns) == len(source.channels) and not source.other_arrays
    if all_kept and not np.isnan(opening[0]).any():
        return
    stated = stated_names(source)
    named = any(is_lead(stated[at]) for at in columns.values())
    if facts.overrules("leads") or not last_defence.is_suspect(opening, named):
        return
    kept = dict(zip(columns, opening.T, strict=True))
    dropped = {
        at: _opening(source, [at])[:, 0]
        for at, channel in enumerate(source.channels)
        if at not in columns.values() and channel.n_samples > 1 and not channel.fault
    }
    shown = {at: stated[at] or f"channel {at + 1}" for at in dropped}
    if doubt := last_defence.objection(kept, {shown[at]: column for at, column in dropped.items()}):
        usable = [at for lead, at in columns.items() if not last_defence.is_unlike_ecg(kept[lead], named)]
        likely = [at for at, column in dropped.items() if last_defence.looks_like_ecg(column)]
        leads = [SKIP] * len(stated)
        for at in usable:
            leads[at] = names.names[at]
        for at in likely:
            leads[at] = f"ECG{at + 1}"
        proposal = facts.updated(Facts(leads=leads, overrule=True))
        raise MissingFacts(file, ["leads"], proposal, len(leads), doubt)
    for array, first_samples in source.other_arrays.items() if not facts.array else ():
        if doubt := last_defence.objection(kept, {f"the array {array}": first_samples()}):
            arrays = [source.array, *source.other_arrays]
            raise MissingFacts(file, ["array"], replace(facts, array=array), 0, doubt, arrays)
    blank = [lead for lead, at in columns.items() if source.channels[at].blank]
    # A cart's format marks a lead that was off. In a table or an array, the names may be shifted instead.
    if source.array and len(opening) == source.channels[next(iter(columns.values()))].n_samples:
        blank = [lead for lead, column in kept.items() if np.isnan(column).all()]
    empty = [lead for lead in blank if is_lead(lead)]
    if len(blank) == len(columns):
        raise Unreadable(f"there are no samples in {listed(blank)}")
    if empty and not facts.leads:
        leads = [name if name in columns and name not in empty else SKIP for name in names.names]
        doubt = f"there are no samples in {listed(empty)}: a lead was off, or the headings are shifted"
        raise MissingFacts(file, ["leads"], replace(facts, leads=leads), len(leads), doubt)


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


def _proposal(source: Contents, columns: dict[str, int], names: Names, facts: Facts) -> Facts:
    first = source.channels[next(iter(columns.values()))]
    unscaled = [at for at in columns.values() if not source.channels[at].scale_uv]
    stated_hz = None if facts.overrules("rate_hz") else first.rate_hz
    rates_hz = (stated_hz, facts.rate_hz, source.likely_rate_hz, propose_rate(first.n_samples))
    rate_hz = next(rate for rate in rates_hz if rate and limits.MIN_RATE_HZ <= rate <= limits.MAX_RATE_HZ)
    unit = facts.unit
    if unscaled and not unit:
        likely = source.likely_unit or ""
        unit = likely if microvolts_per(likely) else propose_unit(_opening(source, unscaled))
    leads = facts.leads if any(stated_names(source)) else names.names
    return replace(facts, rate_hz=rate_hz, unit=unit, leads=leads)


def _contradictions(chosen: Sequence[Channel], scales_uv: Sequence[float], facts: Facts) -> list[str]:
    """Notes on a given rate or unit that differs from the file's, which say which of the two was used."""
    notes, advice = [], "Overrule the file if it is wrong."
    stated_hz, given_hz = chosen[0].rate_hz, facts.rate_hz
    if given_hz and stated_hz and abs(given_hz / stated_hz - 1) > 1e-6:
        notes.append(
            f"Overruled by the user: the sampling rate is {given_hz:g} Hz, not the file's {stated_hz:g} Hz."
            if facts.overrules("rate_hz")
            else f"The file states {stated_hz:g} Hz, so the {given_hz:g} Hz given was not used. {advice}"
        )
    stated_uv = [channel.scale_uv for channel in chosen]
    if facts.overrules("unit"):
        factors = {f"{used / own:.4g}": None for used, own in zip(scales_uv, stated_uv, strict=True) if own}
        if factors.keys() - {"1"}:
            notes.append(
                f"Overruled by the user: the unit is {facts.unit}, which multiplies the file's voltages by "
                f"{listed(factors, 3)}."
            )
    elif facts.unit and all(stated_uv) and set(stated_uv) != {microvolts_per(facts.unit)}:
        notes.append(
            f"The file states its own scale, so the unit given ({facts.unit}) was not used. {advice}"
        )
    return notes
