"""A recording among the named arrays of a MATLAB, NumPy or HDF5 file."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from transforms.formats import limits
from transforms.formats.channels import lead_name, says_which_lead
from transforms.formats.contents import (
    Channel,
    Contents,
    Fetch,
    Unreadable,
    check_channel_count,
    number,
)
from transforms.formats.encodings import decode_field
from transforms.formats.people import age_of, person
from transforms.formats.provenance import apply_marks
from transforms.formats.readers import labchart, matrix, timing
from transforms.formats.readers.meanings import (
    NAMES,
    are_leads,
    lead_names,
    leaf_of,
    means,
    nearest,
    stated,
    unread_kinds,
    word_of,
)
from transforms.formats.readers.signal_arrays import (
    candidates,
    lead_vectors,
    numeric_arrays,
    signal_name,
)
from transforms.formats.readers.stored import Array, Variables, extent, window
from transforms.formats.table import parse_number
from transforms.formats.units import SECONDS_PER, microvolts_per
from transforms.wording import counted, listed, sentence

#: These may also be a heart rate or the mains frequency, and count only above the value that follows.
_VAGUE_RATES, _LEAST_VAGUE_RATE_HZ = ("rate", "freq", "frequency", "hz"), 200
_SLOW_RATES_HZ = (100, 125, 128)
_OPENING_SAMPLES = 20_000


def contents_of(variables: Variables, array: str | None = None, time_runs_down: bool = False) -> Contents:
    """The recording in the array of this name or, without a name, in the one array that could hold it."""
    if labchart.is_export(variables):
        return labchart.contents_of(variables)
    warnings: list[str] = []
    numeric, chosen, doubt = numeric_arrays(variables), signal_name(variables, array), ""
    vectors = lead_vectors(variables)
    # The user who names a vector such as ecg2 means that one alone.
    if array and chosen in vectors and not says_which_lead(lead_name(vectors[chosen])):
        vectors = {chosen: vectors[chosen]}
    if vectors and (
        chosen in (None, *vectors) or (not array and len(extent(numeric[str(chosen)].shape)) < 2)
    ):
        chosen = next(iter(vectors))
        names, n_samples = list(vectors.values()), extent(numeric[chosen].shape)[0]
        fetch = _fetch_vectors([numeric[name] for name in vectors])
    elif chosen is None:
        objects = [f"{name} is a {kind}" for name, kind in unread_kinds(variables).items()]
        advice = f" ({listed(objects, 3)}; save the samples as a plain matrix)" * bool(objects)
        raise Unreadable(f"it holds no numeric array that could be a recording{advice}")
    else:
        vectors, given = {}, lead_names(variables, chosen)
        names, n_samples, fetch = _matrix(numeric[chosen], given, time_runs_down, warnings)
        if given and not any(names):
            doubt = f"it has {counted(len(given), 'name')} for {counted(len(names), 'channel')}"
            warnings.append(f"{sentence(doubt)}, so its names were not used.")
    lone = len(names) == 1 and not array and not says_which_lead(lead_name(names[0]))
    if lone and len(given := lead_names(variables, chosen)) > 1 and are_leads(given):
        raise Unreadable(
            f"it names {len(given)} leads, but {chosen} is one vector; save it as a matrix of samples x leads"
        )
    for name, kind in unread_kinds(variables).items():
        if not time_runs_down and any(means(what, name) for what in NAMES):
            warnings.append(f"The variable {name} is a {kind} that cannot be read, and was skipped.")
        if means("leads", name) and not any(names):
            doubt = f"its lead names are in a {kind} that cannot be read"
    values = partial(stated, variables, signal=chosen)
    channels = [Channel(name, n_samples, _rate_hz(variables, chosen)) for name in names]
    source = Contents(channels, fetch, warnings=warnings, names_doubt=doubt, array=chosen)
    source.other_arrays = {
        name: partial(_first_channel, numeric[name])
        for name in candidates(numeric)
        if name not in (chosen, *vectors) and len(extent(numeric[name].shape)) < 3
    }
    physical = word_of(chosen).startswith("psig")
    gains, zeros = ([] if physical else values(what, text=False) for what in ("gain", "zero"))
    # A scale could be one that was applied or one still to apply, so the unit is then asked for.
    if physical or not set(values("scale", text=False)) - {1}:
        _calibrate(source, values("unit", text=True), gains, zeros)
    source = matrix.without_time(source)
    time = nearest(
        [name for name in numeric if means("time", name) and extent(numeric[name].shape) == (n_samples,)],
        chosen,
    )
    if time and len(source.channels) == len(names) and source.channels[0].rate_hz is None:
        times = _fetch_vectors([numeric[time]])
        unit = (
            re.sub(r"^times?(?=ms$)|^time(?=s$)|.*", "", word_of(time), count=1)
            if "_" in leaf_of(time)
            else ""
        )
        timing.apply_times(source, lambda start, stop: times([0], start, stop)[:, 0], unit)
    patient_id, subject, sex, age, simulated = (
        _one(values(what)) for what in ("id", "subject", "sex", "age", "simulated")
    )
    sex = sex or {"1": "M", "True": "M", "0": "F", "False": "F"}.get(_one(values("male")), "")
    # Only a file of many recordings is sure to mean an id by "subject". In another it may be a name.
    source.labels = person(patient_id or subject * time_runs_down, sex, age_of(age))
    return apply_marks(source, {"simulated": simulated})


def _one(values: Sequence[object]) -> str:
    """The text of a variable that has one value, and "" for one that has none or several."""
    texts = {decode_field(value) for value in values}
    return texts.pop() if len(texts) == 1 else ""


def _rate_hz(variables: Variables, signal: str) -> float | None:
    plain = {name: array for name, array in variables.items() if word_of(name) not in _VAGUE_RATES}
    rates_hz = _rates_hz(plain, signal) or {
        rate
        for rate in _rates_hz(variables, signal)
        if rate >= _LEAST_VAGUE_RATE_HZ or rate in _SLOW_RATES_HZ
    }
    # Biopac states the interval between samples.
    interval, unit = (_one(stated(variables, what, signal)) for what in ("interval", "interval unit"))
    if not rates_hz and unit in SECONDS_PER and (step := number(interval, "the sampling interval")) > 1e-9:
        return round(1 / (step * SECONDS_PER[unit]), 6)
    return rates_hz.pop() or None if len(rates_hz) == 1 else None


def _rates_hz(variables: Variables, signal: str) -> set[float]:
    """The rates that a variable states, as numbers or as text such as "500 Hz". NaN states none."""
    values = stated(variables, "rate", signal, text=False) or stated(variables, "rate", signal, text=True)
    rates = (parse_number(str(value).lower().removesuffix("hz")) for value in values)
    return {rate for rate in rates if rate is not None}


def _first_channel(array: Array) -> np.ndarray:
    """The first samples of a vector, or of a matrix's first channel."""
    sizes = extent(array.shape)
    longest = sizes.index(max(sizes))
    return window(
        array, *(slice(_OPENING_SAMPLES) if at == longest else 0 for at in range(len(sizes)))
    ).astype(float)


def _fetch_vectors(vectors: Sequence[Array]) -> Fetch:
    return lambda columns, start, stop: np.stack(
        [window(vectors[at], slice(start, stop)) for at in columns], 1, dtype=float
    )


def _matrix(
    array: Array, names: list[str], time_runs_down: bool, warnings: list[str]
) -> tuple[list[str], int, Fetch]:
    """The channels' names ("" each if ``names`` do not fit), the number of samples, and their Fetch."""
    shape = extent(array.shape)
    if len(shape) == 1:
        return names if len(names) == 1 else [""], shape[0], _fetch_vectors([array])
    if time_runs_down or shape.count(len(names)) == 1:
        across = not time_runs_down and shape[0] == len(names)
    else:
        corner = window(array, slice(limits.MAX_CHANNELS), slice(limits.MAX_CHANNELS))
        across = matrix.runs_along_rows(shape, corner, warnings)
    n_channels, n_samples = shape if across else shape[::-1]
    check_channel_count(n_channels)

    def fetch(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        spans = (slice(None), slice(start, stop))
        samples = window(array, *spans).T if across else window(array, *spans[::-1])
        return samples[:, list(columns)].astype(float, copy=False)

    if len(names) == n_channels - 1 and timing.looks_like_time(fetch([0], 0, min(n_samples, 4096))[:, 0]):
        names = ["", *names]
    return names if len(names) == n_channels else [""] * n_channels, n_samples, fetch


def _calibrate(source: Contents, units: list[str], gains: list[float], zeros: list[float]) -> None:
    """As in WFDB, a value is (stored - zero) / gain. A gain without a zero could as well be a multiplier."""
    count, stored = len(source.channels), source.fetch
    if not units or (not zeros and set(gains) - {1}):
        source.likely_unit = units[0] if units and not gains else None
        return
    each = (
        matrix.per_channel(values, count, what)
        for values, what in ((units, "units"), (gains or [1], "gains"))
    )
    for channel, unit, gain in zip(source.channels, *each, strict=True):
        scale_uv = microvolts_per(str(unit))
        divisor = number(gain, "a gain")
        channel.unit, channel.scale_uv = (
            str(unit).strip(),
            scale_uv / divisor if scale_uv and divisor else None,
        )
    if gains and any(zeros):
        offsets = np.array(matrix.per_channel(zeros, count, "baselines"), dtype=float)
        source.fetch = lambda columns, start, stop: stored(columns, start, stop) - offsets[list(columns)]
