"""A name for every channel: the file's own, the user's, or a proposal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from transforms.formats.channels import (
    FEWEST_MAP_ELECTRODES,
    SKIP,
    is_lead,
    is_other_signal,
    lead_names,
    says_which_lead,
)
from transforms.formats.contents import Contents, Unreadable, only
from transforms.formats.facts import NUMBERED, Facts, evident_order, numbered, propose_leads
from transforms.formats.last_defence import are_separate_recordings
from transforms.formats.readers.timing import is_counter_name, is_time_name
from transforms.leads import FRANK
from transforms.wording import counted, listed

_NO_MAP = (
    "its {:,} channels do not beat together, so they seem to be separate recordings. Save those with three "
    "axes, as recordings x samples x 1. If they are one recording, confirm their names"
)


@dataclass(frozen=True)
class Names:
    """One name a channel."""

    names: Sequence[str]
    #: Whether the user gave the names.
    given: bool = False
    #: Whether the names are only a proposal, which the user has to confirm.
    proposed: bool = False
    warnings: list[str] = field(default_factory=list)


def fit_columns(source: Contents, facts: Facts) -> tuple[Contents, Facts]:
    """The source without its empty spacer columns, and the facts without a name for its time column."""
    filled = [at for at, channel in enumerate(source.channels) if channel.name or not channel.blank]
    given, times = tuple(facts.leads or ()), source.time_columns
    counts_times = bool(times) and len(given) - len(times) in (len(filled), len(source.channels))
    if counts_times and all(at < len(given) and _names_no_lead(given[at]) for at in times):
        facts = facts.with_leads([name for at, name in enumerate(given) if at not in times])
    if len(filled) == len(source.channels) or not filled:
        return source, facts
    # Empty columns at the end are leads that were not connected, if they make up the number expected.
    expected = len(facts.names(len(filled)) or ()) or (len(filled) if len(filled) == 8 else 12)
    unnamed = not any(channel.name for channel in source.channels)
    if unnamed and max(len(filled) + 1, filled[-1] + 1) <= expected <= len(source.channels):
        return only(source, range(expected)), facts
    return only(source, filled), facts


def _names_no_lead(name: str) -> bool:
    return name == SKIP or is_time_name(name) or is_counter_name(name)


def stated_names(source: Contents) -> list[str]:
    """The file's names in their usual spelling, with "" for a channel that it does not name."""
    return lead_names([channel.name for channel in source.channels])


def name_channels(source: Contents, facts: Facts, opening: Callable[[], np.ndarray]) -> Names:
    """``opening`` gives the first samples of all channels, from which an order may be evident."""
    stated, given = stated_names(source), facts.names(len(source.channels))
    by_number = numbered(len(stated))
    if any(stated) and tuple(stated) != by_number:
        own = [name or number for name, number in zip(stated, by_number, strict=True)]
        return _reconciled(source, own, given, facts) if given else Names(own)
    if given:
        if len(given) != len(stated):
            raise _miscounted(source, len(given))
        return Names(given, given=True)
    alike = len({(channel.rate_hz, channel.n_samples) for channel in source.channels}) == 1
    # A map's electrodes are known by their numbers, so numbering them assumes nothing.
    if any(stated) or (len(stated) >= FEWEST_MAP_ELECTRODES and not source.names_doubt):
        if alike and not any(stated) and are_separate_recordings(opening()):
            source.names_doubt = _NO_MAP.format(len(stated))
            return Names(by_number, proposed=True)
        return Names(by_number)
    if not alike:
        return Names(by_number, proposed=True)
    samples = opening()
    if (facts.rate_hz or facts.unit) and not source.names_doubt and (order := evident_order(samples)):
        warning = (
            f"The file does not name its leads. They were assumed to be {listed(order, 15)}: the limb leads "
            "fit that order, but the others cannot be checked. Give the lead names if it is wrong."
        )
        return Names(order, warnings=[warning])
    return Names(propose_leads(samples), proposed=True)


def _miscounted(source: Contents, n_given: int) -> Unreadable:
    besides = " besides its time column" * bool(source.time_columns)
    doubt = f" ({source.names_doubt})" * bool(source.names_doubt)
    were = "was" if n_given == 1 else "were"
    return Unreadable(
        f"it has {counted(len(source.channels), 'channel')}{besides}, but {counted(n_given, 'lead name')} "
        f"{were} given{doubt}; give one name for each channel, with {SKIP} for one to leave out"
    )


def _reconciled(source: Contents, own: list[str], given: Sequence[str], facts: Facts) -> Names:
    """The given names replace those that say nothing, such as ch1, and others only if they overrule."""
    overrules = facts.overrules("leads")
    other = [is_other_signal(name, channel.unit) for name, channel in zip(own, source.channels, strict=True)]
    if len(given) == other.count(False) < len(own):
        remaining = iter(given)
        given = [SKIP if is_other else next(remaining) for is_other in other]
    advice = "Overrule the file if its names are wrong."
    kept = Names(own, warnings=[f"The file names its leads, so the names given were not used. {advice}"])
    if len(given) != len(own):
        if overrules or not (any(map(is_lead, own)) or len(own) >= FEWEST_MAP_ELECTRODES):
            raise _miscounted(source, len(given))
        return Names(own) if [name for name in own if name in given] == list(given) else kept
    if facts.leads == (NUMBERED,) and not overrules:
        return kept
    changed = [at for at, name in enumerate(given) if name not in (SKIP, own[at])]
    # Without all three, x or y is just what a plot calls its axis.
    vague = set() if {*FRANK} <= {*own} else {*FRANK}
    disputed = not source.names_may_be_defaults and any(
        (says_which_lead(own[at]) and own[at] not in vague) or other[at] for at in changed
    )
    if disputed and not overrules:
        return kept
    renamed = listed(f"{own[at]} as {given[at]}" for at in changed)
    note = (
        f"{'Overruled' if disputed else 'Named'} by the user: the file's channels were read with {renamed}."
    )
    return Names(given, given=True, warnings=[note] * bool(changed))
