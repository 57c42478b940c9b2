"""A bare matrix of numbers: which way time runs, and which column is time."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from transforms.formats import limits
from transforms.formats.channels import FEWEST_MAP_ELECTRODES, is_lead, lead_name
from transforms.formats.checks import limb_misfit
from transforms.formats.contents import Contents, Unreadable, check_channel_count, only
from transforms.formats.readers import timing
from transforms.formats.units import SECONDS_PER, microvolts_per
from transforms.leads import FRONTAL, PRECORDIAL, STANDARD_12

# With at most this many rows or columns, those are leads: no recording is so short.
_FEW = 20
_LAST_CHEST_LEAD = 9
#: A shorter stretch of a lead could rise all the way.
_FEWEST_TO_OVERRIDE_A_NAME = 200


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
    # No lead rises steadily, so the first columns are known by their values, whatever they are called.
    for at, column in enumerate(opening.T):
        if at == len(times + counters) and at not in times + counters:
            if timing.looks_like_time(column) and (not channels[at].name or _may_be_time(source, at, column)):
                times.append(at)
            elif timing.looks_like_wrapping_counter(column) and _may_be_time(source, at, column):
                counters.append(at)
    _refuse_other_clocks(source, times)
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


def _may_be_time(source: Contents, at: int, column: np.ndarray) -> bool:
    """Whether a rising column can be taken out. If it is headed as a lead, no heading can be trusted."""
    if len(column) < _FEWEST_TO_OVERRIDE_A_NAME or len(source.channels) == 1:
        return False
    if (name := lead_name(source.channels[at].name)) in STANDARD_12:
        source.names_doubt = f"the column headed {name} counts rows or time, so the headings are shifted"
        for channel in source.channels:
            channel.name = ""
    return True


def _refuse_other_clocks(source: Contents, times: Sequence[int]) -> None:
    """Each lead may have a time column of its own, but then they have to agree."""
    for first, second in itertools.pairwise(times):
        ours, theirs = source.channels[first], source.channels[second]
        if second > first + 1 and (ours.name, ours.unit) == (theirs.name, theirs.unit):
            clocks = source.fetch([first, second], 0, min(ours.n_samples, 4096))
            if len(clocks) > 1 and (np.abs(np.diff(clocks)) > np.ptp(clocks[:, 0]) / (len(clocks) - 1)).any():
                raise Unreadable(
                    f"its time columns {first + 1} and {second + 1} differ, so its leads were not recorded "
                    "together; keep only the columns that share their times"
                )


def _forget_default_names(source: Contents, written_by_r: bool) -> None:
    """R heads unnamed columns V1, V2 and so on, which must not pass for chest leads."""
    names = [channel.name for channel in source.channels]
    places = [at for at, name in enumerate(names) if re.fullmatch(r"[Vv](?:0|[1-9]\d{0,3})", name)]
    numbers = [int(names[at][1:]) for at in places]
    if not places or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return
    # No chest lead is called V0 or V10, and R's numbers are those of the columns.
    by_place = numbers[0] - places[0] in (0, 1) and (numbers[0] == 0 or numbers[-1] > _LAST_CHEST_LEAD)
    beside_leads = any(is_lead(lead_name(name)) for at, name in enumerate(names) if at not in places)
    if not by_place and (beside_leads or numbers[0] != 1):
        return
    first = source.fetch(places[:3], 0, min(source.channels[0].n_samples, 4096))
    source.names_may_be_defaults = True
    # Six or fewer could be chest leads, unless the first is a time or the first three are I, II and III.
    too_many = by_place or len(places) > len(PRECORDIAL)
    if written_by_r or too_many or timing.looks_like_time(first[:, 0]) or _are_limb_leads(first):
        for at, channel in enumerate(source.channels):
            channel.name = "" if at in places or is_lead(lead_name(channel.name)) else channel.name
        if len(places) < FEWEST_MAP_ELECTRODES:
            headings = f"V{numbers[0]} to V{numbers[-1]}"
            source.names_doubt = f"its headings ({headings}) look like R's names for unnamed columns"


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
