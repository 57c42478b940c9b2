"""A bare matrix of numbers: which way time runs, and which column is time."""

import re
from collections.abc import Sequence

import numpy as np

from transforms.formats import limits
from transforms.formats.channels import FEWEST_MAP_ELECTRODES, is_lead, lead_name
from transforms.formats.checks import limb_misfit
from transforms.formats.contents import Contents, Unreadable, check_channel_count, only
from transforms.formats.readers import timing
from transforms.formats.units import SECONDS_PER, microvolts_per
from transforms.leads import FRONTAL, PRECORDIAL

# With at most this many rows or columns, those are leads: no recording is so short.
_FEW = 20


def runs_along_rows(shape: tuple[int, ...], corner: np.ndarray, warnings: list[str]) -> bool:
    """Whether each row is a channel. ``corner`` is the matrix, up to ``MAX_CHANNELS`` each way."""
    if min(shape) <= _FEW or max(shape) > limits.MAX_CHANNELS:
        return shape[0] < shape[1]
    # One beat of a map is about as long as it is wide, but it is smoother in time than over electrodes.
    with np.errstate(all="ignore"):
        down, across = (np.nansum(np.abs(np.diff(corner.astype(float), 2, axis))) for axis in (0, 1))
    n_channels, n_samples = shape if across < down else shape[::-1]
    warnings.append(
        f"The file does not say which way time runs. Being smoother that way, it was read as {n_channels} "
        f"channels of {n_samples} samples."
    )
    return bool(across < down)


def without_time(source: Contents, written_by_r: bool = False) -> Contents:
    """Take out the columns that hold times or row numbers, and apply what they say."""
    check_channel_count(len(source.channels))
    channels, fetch = source.channels, source.fetch
    _forget_default_names(source, written_by_r)
    n_rows = min(channels[0].n_samples, 4096)
    opening = fetch(range(min(2, len(channels))), 0, n_rows)
    times = [at for at, channel in enumerate(channels) if timing.is_time_name(channel.name)]
    counters = [at for at, channel in enumerate(channels) if timing.is_counter_name(channel.name)]
    # "S" and "N" are also electrodes, so a name alone does not make a column time.
    times, counters = (
        [at for at in each if _rises(fetch([at], 0, n_rows), channels[at].name)] for each in (times, counters)
    )
    for at, column in enumerate(opening.T):
        if not channels[at].name and at == len(times + counters) and timing.looks_like_time(column):
            times.append(at)
    if not times and not counters:
        return source
    rest = only(source, [at for at in range(len(channels)) if at not in times + counters])
    rest.time_columns = tuple(sorted(times + counters))
    if not rest.channels:
        raise Unreadable("it holds times but no samples")
    # Of a row number and a time, the time comes second.
    chosen = (times or counters)[-1]
    if channels[chosen].fault:
        raise Unreadable(channels[chosen].fault)
    # A unit that the file gives to all its columns is the samples', not the time's.
    stated = "" if microvolts_per(channels[chosen].unit) else channels[chosen].unit
    unit = stated or _unit_in_name(channels[chosen].name)
    timing.apply_times(rest, lambda start, stop: fetch([chosen], start, stop)[:, 0], unit, not times)
    return rest


def _forget_default_names(source: Contents, written_by_r: bool) -> None:
    """R heads unnamed columns V1, V2 and so on, which must not pass for chest leads."""
    names = [channel.name for channel in source.channels]
    places = [at for at, name in enumerate(names) if re.fullmatch(r"V\d+", name)]
    if [names[at] for at in places] != [f"V{at + 1}" for at in range(len(places))] or not places:
        return
    if any(is_lead(lead_name(name)) for at, name in enumerate(names) if at not in places):
        return
    first = source.fetch(places[:3], 0, min(source.channels[0].n_samples, 4096))
    source.names_may_be_defaults = True
    # Six or fewer could be chest leads, unless the first is a time or the first three are I, II and III.
    too_many = len(places) > len(PRECORDIAL)
    if written_by_r or too_many or timing.looks_like_time(first[:, 0]) or _are_limb_leads(first):
        for at in places:
            source.channels[at].name = ""
        if len(places) < FEWEST_MAP_ELECTRODES:
            source.names_doubt = (
                f"its headings (V1 to V{len(places)}) look like R's names for unnamed columns"
            )


def _are_limb_leads(samples: np.ndarray) -> bool:
    return samples.shape[1] == 3 and limb_misfit(FRONTAL[:3], samples) < 0.02


def _rises(column: np.ndarray, name: str) -> bool:
    return len(name) > 1 or bool(np.mean(column[1:] >= column[:-1]) > 0.9 if len(column) > 1 else True)


def _unit_in_name(name: str) -> str:
    return name if name.lower() in SECONDS_PER else ""


def per_channel(values: Sequence[object], count: int, what: str) -> list[object]:
    """One value for all channels, or one each."""
    if len(values) not in (1, count):
        raise Unreadable(f"it has {count:,} channels but {len(values):,} {what}")
    return list(values) * (count // len(values))
