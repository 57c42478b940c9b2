"""A recording among the named arrays of a MATLAB, NumPy or HDF5 file."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from transforms.formats import limits
from transforms.formats.channels import is_lead, lead_name, says_which_lead
from transforms.formats.contents import (
    Channel,
    Contents,
    Fetch,
    SeveralArrays,
    Unreadable,
    check_channel_count,
    number,
    shown_shape,
)
from transforms.formats.encodings import decode_field
from transforms.formats.people import age_of, person
from transforms.formats.provenance import apply_marks
from transforms.formats.readers import labchart, matrix, timing
from transforms.formats.readers.stored import UNREAD, Array, Variables, extent, window
from transforms.formats.table import parse_number
from transforms.formats.units import SECONDS_PER, microvolts_per
from transforms.leads import FRANK
from transforms.wording import counted, listed, sentence

#: What -> the names it goes by, in lower case without punctuation.
_NAMES = {
    "signal": r"(?:raw|p|d)?(?:ecg|ekg|signal|sig|data|val|potval|potential|tracing|bspm?|rhythm|waveform)s?",
    "rate": r"fs|sf|sr|freq|frequency|sfreq|srate|(?:sampl(?:e|ing))?(?:rate|freq|frequency)(?:hz)?|fsample"
    r"|hz|fshz|samp(?:freq|rate)",
    "leads": r"(?:lead|channel|chan|ch|sig|signal|electrode)(?:s|names?|labels?|order)"
    r"|labels?|names|desc|columns|titles",
    "unit": r"units?",
    "gain": r"(?:adc)?gains?",
    "scale": r"(?:amplitude|adc)?(?:scal(?:e|ing)(?:factor)?s?|resolutions?)|lsb|multiplier|[um]vper\w+",
    "zero": r"adczero|baseline",
    "time": r"t|tm|times?|times?(?:s|ms)",
    "sex": r"sex(?:es)?|genders?",
    "male": r"ismale",
    "age": r"ages?",
    "fold": r"(?:strat)?folds?",
    "id": r"(?:patient|pat|p)ids?|idpatients?|mrns?",
    "subject": r"subject(?:id)?s?|participant(?:id)?s?|patients?",
    "record": r"(?:exam|e[ck]g|rec|record|recording|study|sample|signal|trace|tracing|file)(?:id|name)s?"
    r"|ids?|id(?:exam|e[ck]g)|records?|files?|f?names|paths?",
    "codes": r"labels?|y|dx|diagnos[ie]s|codes?|targets?",
    "classes": r"class(?:es|names)|labelnames|codenames",
    "interval": r"isi",
    "interval unit": r"isiunits",
    "simulated": r"simulated",
}
_NOT_SIGNAL = re.compile(r"median|averag|template|mean", re.IGNORECASE)
FEWEST_SAMPLES = 20
#: These may also be a heart rate or the mains frequency, and count only above the value that follows.
_VAGUE_RATES, _LEAST_VAGUE_RATE_HZ = ("rate", "freq", "frequency", "hz"), 200
_SLOW_RATES_HZ = (100, 125, 128)
_NUMBERED_CHANNEL = re.compile(r"(?:ch|chan|channel|lead)\d{1,4}")
#: Variables of these meanings describe the recording, and are never its samples.
_DESCRIBING = (
    "time",
    "gain",
    "scale",
    "zero",
    "rate",
    "leads",
    "record",
    "id",
    "subject",
    "age",
    "sex",
    "male",
    "fold",
)
_OPENING_SAMPLES = 20_000


def contents_of(variables: Variables, array: str | None = None, time_runs_down: bool = False) -> Contents:
    """The recording in the array of this name or, without a name, in the one array that could hold it."""
    if labchart.is_export(variables):
        return labchart.contents_of(variables)
    warnings: list[str] = []
    numeric, chosen, doubt = _numeric(variables), signal_name(variables, array), ""
    vectors = _lead_vectors(variables)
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
        objects = [f"{name} is a {kind}" for name, kind in _unread(variables).items()]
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
    for name, kind in _unread(variables).items():
        if not time_runs_down and any(means(what, name) for what in _NAMES):
            warnings.append(f"The variable {name} is a {kind} that cannot be read, and was skipped.")
        if means("leads", name) and not any(names):
            doubt = f"its lead names are in a {kind} that cannot be read"
    values = partial(stated, variables, signal=chosen)
    channels = [Channel(name, n_samples, _rate_hz(variables, chosen)) for name in names]
    source = Contents(channels, fetch, warnings=warnings, names_doubt=doubt, array=chosen)
    source.other_arrays = {
        name: partial(_first_channel, numeric[name])
        for name in _candidates(numeric)
        if name not in (chosen, *vectors) and len(extent(numeric[name].shape)) < 3
    }
    physical = _word(chosen).startswith("psig")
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
            re.sub(r"^times?(?=ms$)|^time(?=s$)|.*", "", _word(time), count=1) if "_" in _leaf(time) else ""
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
    plain = {name: array for name, array in variables.items() if _word(name) not in _VAGUE_RATES}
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


def is_unread(array: Array) -> bool:
    """Whether the variable is a MATLAB object or a pickle, which was not decoded."""
    return isinstance(array, np.ndarray) and array.dtype.kind == "U" and UNREAD in "".join(array.flat[:1])


def _unread(variables: Variables) -> dict[str, str]:
    """The names of the variables that were not decoded, with the kind of each."""
    return {name: str(window(array).flat[0])[1:] for name, array in variables.items() if is_unread(array)}


def lead_names(variables: Variables, signal: str) -> list[str]:
    """From a variable that is called so or, if that names no leads, from any text that does."""
    names = _split_names(stated(variables, "leads", signal, text=True))
    if len(names) > 1 and are_leads(names):
        return names
    listings = {name: _split_names(texts) for name, texts in _texts(variables).items()}
    fitting = [name for name, each in listings.items() if len(each) > 1 and are_leads(each)]
    sizes = extent(variables[signal].shape) if signal in variables else ()
    found = nearest([name for name in fitting if len(listings[name]) in sizes], signal)
    return listings[found] if found else names


def are_leads(names: Collection[object]) -> bool:
    return 2 * sum(is_lead(lead_name(decode_field(name))) for name in names) > len(names)


def _split_names(names: list[str]) -> list[str]:
    """One text may list all the names."""
    if len(names) != 1:
        return names
    words = names[0].split()
    spaced = len(words) > 1 and all(says_which_lead(lead_name(word)) for word in words)
    return words if spaced else re.split(r"\s*[,;]\s*", names[0])


def _texts(variables: Variables) -> dict[str, list[str]]:
    """The short variables of text. The fields of a struct array, such as chan/1/label, count as one."""
    texts: dict[str, list[str]] = {}
    for name, array in variables.items():
        if isinstance(array, np.ndarray) and array.dtype.kind in "SU" and array.size <= limits.MAX_CHANNELS:
            whole = re.sub(r"/\d+(?=/[^/]+$)", "", name)
            texts.setdefault(whole, []).extend(map(decode_field, np.ravel(array).tolist()))
    return texts


def split_codes(texts: Sequence[str]) -> tuple[str, ...]:
    return tuple(code for text in texts for part in re.split(r"[;,|]", text) if (code := part.strip()))


def _leaf(name: str) -> str:
    return name.rpartition("/")[2]


def _word(name: str) -> str:
    return re.sub(r"[\W_]", "", _leaf(name).lower())


@lru_cache(maxsize=2**16)
def means(what: str, name: str) -> bool:
    """Whether a variable of this name has this meaning, which is a key of ``_NAMES``."""
    return bool(re.fullmatch(_NAMES[what], _word(name)))


def nearest(names: Sequence[str], signal: str) -> str | None:
    """Of several variables with one meaning, the one that shares most of the signal's path."""
    parts = signal.split("/")

    def shared(name: str) -> int:
        return sum(name.startswith("/".join(parts[: depth + 1]) + "/") for depth in range(len(parts)))

    names = [
        name for name in names if shared(name) or not _NOT_SIGNAL.search(name) or _NOT_SIGNAL.search(signal)
    ]
    return max(names, key=lambda name: (shared(name), -name.count("/")), default=None)


def stated(variables: Variables, what: str, signal: str, text: bool | None = None) -> list[Any]:
    """The values of the variable with this meaning. ``text`` asks for only text, or only numbers."""
    names = [
        name
        for name, array in variables.items()
        if means(what, name) and isinstance(array, np.ndarray) and 0 < array.size <= 2 * limits.MAX_CHANNELS
        if text in (None, array.dtype.kind in "SUO") and not is_unread(array)
    ]
    # "labels" holds diagnoses as often as lead names, so a plainer name comes first.
    plainer = [name for name in names if what != "leads" or not means("codes", name)]
    if (name := nearest(plainer or names, signal)) is None:
        return []
    values = np.ravel(window(variables[name])).tolist()
    return [decode_field(value) if isinstance(value, bytes) else value for value in values]


def _numeric(variables: Variables) -> dict[str, Array]:
    return {
        name: array
        for name, array in variables.items()
        if array.dtype.kind in "iuf" and max(array.shape, default=0) >= FEWEST_SAMPLES and min(array.shape)
    }


def _candidates(numeric: Variables) -> list[str]:
    """The arrays that could hold samples. As text, "signals" and "leads" name the leads, but not as these."""

    def describes(name: str) -> bool:
        if means("signal", name) or (len(extent(numeric[name].shape)) > 1 and not means("time", name)):
            return False
        return any(means(what, name) for what in _DESCRIBING)

    return [name for name in numeric if not describes(name)]


def signal_name(variables: Variables, wanted: str | None = None) -> str | None:
    """The name of the array that holds the samples, or None if no array could.

    Unless one is ``wanted``: more axes before fewer, a rhythm strip before a median beat, a usual name before
    any other, then the larger. Raises SeveralArrays if that does not settle it.
    """
    numeric = _numeric(variables)
    if wanted:
        return _called(wanted, numeric)
    ranks = {
        name: (
            len(extent(numeric[name].shape)) > 1,
            not _NOT_SIGNAL.search(name),
            len(extent(numeric[name].shape)) > 2,
            means("signal", name),
            np.prod(numeric[name].shape, dtype=float),
        )
        for name in _candidates(numeric)
    }
    if not ranks:
        return None
    *kind, size = max(ranks.values())
    # Size alone tells a strip from a beat or a table, but not one recording from another.
    least = 0 if kind[2] else size / 2 if kind[0] else size
    best = [name for name, rank in ranks.items() if list(rank[:-1]) == kind and rank[-1] >= least]
    if len(best) > 1 and (kind[0] or not _lead_vectors(variables)):
        others = [name for name, rank in ranks.items() if rank[0] == kind[0] and name not in best]
        raise SeveralArrays({name: numeric[name].shape for name in best + others})
    return best[0]


def _called(wanted: str, numeric: Variables) -> str:
    """The array that the user means: by its path, with slashes or dots, or by its own name, in any case."""
    path = wanted.strip(" /").replace(".", "/").casefold()
    for matches in (
        [name for name in numeric if name == wanted],
        [name for name in numeric if name.replace(".", "/").casefold() == path],
        [name for name in numeric if _leaf(name).casefold() == path],
    ):
        if len(matches) == 1:
            return matches[0]
    held = listed(f"{name} ({shown_shape(array.shape)})" for name, array in numeric.items())
    raise Unreadable(f"it has no array of samples called {wanted}; it has {held or 'none'}")


def _first_channel(array: Array) -> np.ndarray:
    """The first samples of a vector, or of a matrix's first channel."""
    sizes = extent(array.shape)
    longest = sizes.index(max(sizes))
    return window(
        array, *(slice(_OPENING_SAMPLES) if at == longest else 0 for at in range(len(sizes)))
    ).astype(float)


def _lead_vectors(variables: Variables) -> dict[str, str]:
    """The longest vectors that each hold one lead, with the lead's name."""
    lengths = {
        name: sizes[0]
        for name, array in _numeric(variables).items()
        if len(sizes := extent(array.shape)) == 1
    }
    named = {name: lead for name in lengths if (lead := _vector_name(name, variables, lengths))}
    # Without all three, x or y is just what a plot calls its axis.
    if not {*FRANK} <= {*map(lead_name, named.values())}:
        named = {name: lead for name, lead in named.items() if lead_name(lead) not in FRANK}
    longest = max((lengths[name] for name in named), default=None)
    # HDF5 lists ch10 before ch2.
    order = list(named)
    if all(_NUMBERED_CHANNEL.fullmatch(_word(name)) for name in order):
        order.sort(key=lambda name: int(re.sub(r"\D", "", _word(name))))
    return {name: named[name] for name in order if lengths[name] == longest}


def _vector_name(name: str, variables: Variables, vectors: Collection[str]) -> str:
    """The lead that a vector holds, or "". Its name, its group or a text beside it may say."""
    folder, _, leaf = name.rpartition("/")
    if means("signal", name):
        beside = (variables.get(f"{folder}/{key}") for key in ("name", "label", "lead"))
        texts = [str(window(each)) for each in beside if isinstance(each, np.ndarray) and each.size == 1]
        if found := next((text for text in (_leaf(folder), *texts) if says_which_lead(lead_name(text))), ""):
            return found
    if leaf.isdecimal() and folder:
        # A cell array of vectors, with as many lead names.
        names = stated(variables, "leads", name, text=True)
        all_there = f"{folder}/{len(names)}" in vectors and f"{folder}/{len(names) + 1}" not in vectors
        fits = all_there and f"{folder}/0" not in vectors and 0 < int(leaf) <= len(names) and are_leads(names)
        return names[int(leaf) - 1] if fits else ""
    return leaf if is_lead(lead_name(leaf)) or _NUMBERED_CHANNEL.fullmatch(_word(name)) else ""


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
