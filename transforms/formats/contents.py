"""What a reader hands over: channels as the file describes them, and a way to fetch their samples."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from transforms.errors import ReadError, TransformsError
from transforms.formats import limits
from transforms.labels import Labels
from transforms.wording import listed

#: (channel indices, start, stop) -> a new float array of samples x those channels, NaN in gaps.
Fetch = Callable[[Sequence[int], int, int], np.ndarray]


class Unreadable(Exception):
    """The cause of a ReadError, raised where the file's display name is not known."""


class SeveralArrays(Unreadable):
    """More than one array of the file could be the recording."""

    def __init__(self, shapes: dict[str, tuple[int, ...]]) -> None:
        self.names = tuple(shapes)
        described = listed(f"{name} ({shown_shape(shape)})" for name, shape in shapes.items())
        super().__init__(f"it holds {len(shapes):,} arrays that could each be the recording: {described}")


def shown_shape(shape: Sequence[int]) -> str:
    return " x ".join(f"{size:,}" for size in shape)


@dataclass
class Channel:
    #: "" if the file does not name it.
    name: str
    n_samples: int
    rate_hz: float | None = None
    #: Microvolts per fetched value, if the file says.
    scale_uv: float | None = None
    #: The unit as the file spells it, which tells a pressure from an uncalibrated lead.
    unit: str = ""
    derived: bool = False
    #: Why it cannot be read. That matters only if it is an ECG lead.
    fault: str = ""
    #: A column whose cells are all empty: a spacer, or a lead that was not connected.
    blank: bool = False
    #: The fetched value that one stored count amounts to, where the reader has applied a gain.
    per_count: float = 1


@dataclass
class Contents:
    channels: list[Channel]
    fetch: Fetch
    labels: Labels = field(default_factory=Labels)
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False
    layout: str = ""
    #: What the file hints at without stating it. The user has to confirm these.
    likely_rate_hz: float | None = None
    likely_unit: str | None = None
    #: A unit to use, with a warning of the reader's, unless the user gives another.
    assumed_unit: str | None = None
    #: Why names that the file has could not be used. The lead order is then asked for, never assumed.
    names_doubt: str = ""
    #: Whether the names are V1, V2 and so on in a table, where R may have made them up. The user's then hold.
    names_may_be_defaults: bool = False
    #: The places of the time and counter columns, which are no longer among the channels.
    time_columns: tuple[int, ...] = ()
    #: In a file of named arrays: the array that was read, and a way to get each other array's first samples.
    array: str = ""
    other_arrays: dict[str, Callable[[], np.ndarray]] = field(default_factory=dict)


def only(source: Contents, kept: Sequence[int]) -> Contents:
    """The source with some of its channels."""
    fetch = source.fetch
    return replace(
        source,
        channels=[source.channels[at] for at in kept],
        fetch=lambda columns, start, stop: fetch([kept[at] for at in columns], start, stop),
    )


def fetch_from(samples: np.ndarray) -> Fetch:
    """Serve a samples x channels array."""
    return lambda columns, start, stop: samples[start:stop, list(columns)].astype(float, copy=False)


def fetch_from_each(channels: Sequence[np.ndarray]) -> Fetch:
    """Serve one array a channel."""
    return lambda columns, start, stop: np.stack([channels[at][start:stop] for at in columns], 1, dtype=float)


def check_size(path: Path, limit: int) -> int:
    size = path.stat().st_size
    if size > limit:
        raise Unreadable(
            f"it takes {limits.size_over(size, limit)}, past the limit of {limit // limits.MB:,} MB"
        )
    return size


def read_whole(path: Path, limit: int) -> bytes:
    check_size(path, limit)
    return path.read_bytes()


def read_span(path: Path, offset: int, size: int) -> bytes:
    with path.open("rb") as file:
        file.seek(offset)
        data = file.read(size)
    if len(data) < size:
        raise truncated("the file", offset + size, path.stat().st_size, "bytes")
    return data


def check_channel_count(count: int) -> None:
    if not 0 < count <= limits.MAX_CHANNELS:
        raise Unreadable(f"it declares {count:,} channels; 1 to {limits.MAX_CHANNELS:,} can be read")


def check_fits_memory(values: int) -> None:
    if values > limits.MAX_VALUES_IN_MEMORY:
        raise Unreadable(
            f"it holds {values:,} values, past the limit of {limits.MAX_VALUES_IN_MEMORY:,} in memory; "
            "read it piece by piece with open_signal, as import does"
        )


def truncated(what: str, declared: int, held: int, unit: str = "samples", aside: str = "") -> Unreadable:
    aside = aside and f" ({aside})"
    return Unreadable(f"{what} is truncated: {declared:,} {unit} are declared, but it holds {held:,}{aside}")


def number(text: object, what: str) -> float:
    """A finite number from a header field. The field is not quoted, since it may hold anything."""
    try:
        value = float(str(text).strip(" \0").replace(",", "."))
    except ValueError:
        value = np.nan
    if not abs(value) < 1e18:
        raise Unreadable(f"{what} is missing or not a number")
    return value


def whole_number(text: object, what: str) -> int:
    value = number(text, what)
    if not value.is_integer():
        raise Unreadable(f"{what} is not a whole number")
    return int(value)


@contextmanager
def naming(file: object) -> Iterator[None]:
    """Turn causes into ReadErrors that name the file."""
    try:
        yield
    except Unreadable as error:
        raise ReadError(file, str(error)) from None
    except OSError as error:
        raise ReadError(file, f"it cannot be opened ({error.strerror or type(error).__name__})") from None


@contextmanager
def library_errors(what: str) -> Iterator[None]:
    """Libraries fail on damaged files in many ways, and their messages may quote a patient's details."""
    try:
        yield
    except (Unreadable, TransformsError):
        raise
    except Exception as error:
        raise Unreadable(f"{what} is damaged or truncated ({type(error).__name__})") from None
