"""A recording among the named arrays of a MATLAB, NumPy or HDF5 file."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from transforms.formats import limits
from transforms.formats.channels import is_lead, lead_name
from transforms.formats.contents import Channel, Contents, Fetch, Unreadable, check_channel_count, number
from transforms.formats.people import age_of, person
from transforms.formats.provenance import apply_marks
from transforms.formats.readers import matrix, timing
from transforms.formats.units import microvolts_per

#: What -> the names it goes by, in lower case without punctuation.
_NAMES = {
    "signal": r"(?:raw|p|d)?(?:ecg|ekg|signal|sig|data|val|potval|potential|tracing|bspm?|rhythm|waveform)s?",
    "rate": r"fs|sf|sr|freq|frequency|sfreq|srate|(?:sampl(?:e|ing))?(?:rate|freq|frequency)(?:hz)?|fsample",
    "leads": r"(?:lead|channel|chan|ch|sig|signal|electrode)(?:s|names?|labels?|order)"
    r"|labels?|names|desc|columns",
    "unit": r"units?",
    "gain": r"(?:adc)?gains?",
    "zero": r"adczero|baseline",
    "time": r"t|tm|times?|times?(?:s|ms)",
    "sex": r"sex|gender",
    "age": r"age",
    "id": r"patientid|mrn",
    "simulated": r"simulated",
}
_NOT_SIGNAL = re.compile(r"median|averag|template|mean", re.IGNORECASE)
_FEWEST_SAMPLES = 20


@dataclass(frozen=True)
class Stored:
    """A numeric array that stays in its file until it is indexed."""

    shape: tuple[int, ...]
    read: Callable[[Any], np.ndarray]
    dtype: np.dtype

    def __getitem__(self, key: Any) -> np.ndarray:
        return self.read(key)


Variables = Mapping[str, np.ndarray | Stored]


def check_variable_count(count: int) -> None:
    if count > limits.MAX_VARIABLES:
        raise Unreadable(f"it holds more than the limit of {limits.MAX_VARIABLES:,} variables")


def source_from(variables: Variables) -> Contents:
    """``variables`` are named by their path, such as ``ECG/data``."""
    warnings: list[str] = []
    numeric = {
        name: array
        for name, array in variables.items()
        if array.dtype.kind in "iuf" and max(array.shape, default=0) >= _FEWEST_SAMPLES and min(array.shape)
    }
    chosen = _signal_name(numeric)
    vectors = _lead_vectors(numeric)
    if vectors and (chosen is None or len(_extent(numeric[chosen])) < 2):
        chosen = vectors[0]
        names, n_samples = [_leaf(name) for name in vectors], _extent(numeric[chosen])[0]
        fetch = _fetch_vectors([numeric[name] for name in vectors])
    elif chosen is None:
        raise Unreadable("it holds no numeric array that could be a recording")
    else:
        names = [str(name) for name in _values(variables, "leads", chosen, text=True)]
        names = re.split(r"\s*[,;]\s*", names[0]) if len(names) == 1 else names
        names, n_samples, fetch = _matrix(numeric[chosen], names, warnings)

    def stated(what: str, text: bool | None = None) -> list[Any]:
        return _values(variables, what, chosen, text)

    rates_hz = {number(rate, "the sampling rate") for rate in stated("rate", text=False)}
    rate_hz = rates_hz.pop() or None if len(rates_hz) == 1 else None
    source = Contents([Channel(name, n_samples, rate_hz) for name in names], fetch, warnings=warnings)
    physical = _word(chosen).startswith("psig")
    _calibrate(
        source,
        stated("unit", text=True),
        *([] if physical else stated(what, False) for what in ("gain", "zero")),
    )
    source = matrix.without_time(source)
    time = _nearest(
        [name for name in numeric if _is("time", name) and _extent(numeric[name]) == (n_samples,)], chosen
    )
    if time and len(source.channels) == len(names) and source.channels[0].rate_hz is None:
        times = _fetch_vectors([numeric[time]])
        unit = (
            re.sub(r"^times?(?=ms$)|^time(?=s$)|.*", "", _word(time), count=1) if "_" in _leaf(time) else ""
        )
        timing.apply_times(source, lambda start, stop: times([0], start, stop)[:, 0], unit)
    patient_id, sex, age, simulated = ([*stated(what), ""][0] for what in ("id", "sex", "age", "simulated"))
    patient_id = int(patient_id) if isinstance(patient_id, float) and patient_id.is_integer() else patient_id
    source.labels = person(patient_id, sex, age_of(age))
    return apply_marks(source, {"simulated": str(simulated).removesuffix(".0")})


def _leaf(name: str) -> str:
    return name.rpartition("/")[2]


def _word(name: str) -> str:
    return re.sub(r"[\W_]", "", _leaf(name).lower())


def _is(what: str, name: str) -> bool:
    return bool(re.fullmatch(_NAMES[what], _word(name)))


def _extent(array: np.ndarray | Stored) -> tuple[int, ...]:
    return tuple(size for size in array.shape if size != 1)


def _nearest(names: Sequence[str], signal: str) -> str | None:
    """Of several variables with one meaning, the one that shares most of the signal's path."""
    parts = signal.split("/")

    def shared(name: str) -> int:
        return sum(name.startswith("/".join(parts[: depth + 1]) + "/") for depth in range(len(parts)))

    names = [
        name for name in names if shared(name) or not _NOT_SIGNAL.search(name) or _NOT_SIGNAL.search(signal)
    ]
    return max(names, key=lambda name: (shared(name), -name.count("/")), default=None)


def _values(variables: Variables, what: str, signal: str, text: bool | None = None) -> list[Any]:
    names = [
        name
        for name, array in variables.items()
        if _is(what, name) and isinstance(array, np.ndarray) and 0 < array.size <= 2 * limits.MAX_CHANNELS
        if text in (None, array.dtype.kind in "SU")
    ]
    if (name := _nearest(names, signal)) is None:
        return []
    values = np.ravel(variables[name][...]).tolist()
    return [value.decode(errors="replace") if isinstance(value, bytes) else value for value in values]


def _signal_name(numeric: Variables) -> str | None:
    """A matrix before a vector, a rhythm strip before a median beat, a usual name before any, then size."""
    ranks = {
        name: (
            len(_extent(array)) > 1,
            not _NOT_SIGNAL.search(name),
            _is("signal", name),
            np.prod(array.shape, dtype=float),
        )
        for name, array in numeric.items()
        if not any(_is(what, name) for what in ("time", "gain", "zero", "rate", "leads"))
    }
    if not ranks:
        return None
    *kind, size = max(ranks.values())
    # Size alone tells a strip from a beat or a table, but not one recording from another.
    least = size / 2 if kind[0] else size
    best = [name for name, rank in ranks.items() if list(rank[:-1]) == kind and rank[-1] >= least]
    if len(best) > 1 and (ranks[best[0]][0] or not _lead_vectors(numeric)):
        raise Unreadable(
            f"it holds {len(best):,} arrays that could each be the recording; save each in a file"
        )
    return best[0]


def _lead_vectors(numeric: Variables) -> list[str]:
    """The longest variables that are named after leads."""
    names = [
        name
        for name, array in numeric.items()
        if len(_extent(array)) == 1 and is_lead(lead_name(_leaf(name)))
    ]
    longest = max((_extent(numeric[name]) for name in names), default=None)
    return [name for name in names if _extent(numeric[name]) == longest]


def _window(array: np.ndarray | Stored, *spans: slice) -> np.ndarray:
    """Index the axes that are longer than 1."""
    remaining = iter(spans)
    return np.asarray(array[tuple(0 if size == 1 else next(remaining) for size in array.shape)])


def _fetch_vectors(vectors: Sequence[np.ndarray | Stored]) -> Fetch:
    return lambda columns, start, stop: np.stack(
        [_window(vectors[at], slice(start, stop)) for at in columns], 1, dtype=float
    )


def _matrix(
    array: np.ndarray | Stored, names: list[str], warnings: list[str]
) -> tuple[list[str], int, Fetch]:
    shape = _extent(array)
    if len(shape) > 2:
        sizes = " x ".join(f"{size:,}" for size in shape)
        raise Unreadable(f"its array is {sizes}, so it holds many recordings; save each in a file of its own")
    if len(shape) == 1:
        return names if len(names) == 1 else [""], shape[0], _fetch_vectors([array])
    if shape.count(len(names)) == 1:
        across = shape[0] == len(names)
    else:
        corner = _window(array, slice(limits.MAX_CHANNELS), slice(limits.MAX_CHANNELS))
        across = matrix.runs_along_rows(shape, corner, warnings)
    n_channels, n_samples = shape if across else shape[::-1]
    check_channel_count(n_channels)

    def fetch(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        spans = (slice(None), slice(start, stop))
        samples = _window(array, *spans).T if across else _window(array, *spans[::-1])
        return samples[:, list(columns)].astype(float, copy=False)

    if len(names) == n_channels - 1 and timing.looks_like_time(fetch([0], 0, min(n_samples, 4096))[:, 0]):
        names = ["", *names]
    if len(names) != n_channels:
        if names:
            warnings.append(
                f"Its {len(names):,} names do not fit its {n_channels:,} channels and were not used."
            )
        names = [""] * n_channels
    return names, n_samples, fetch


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
