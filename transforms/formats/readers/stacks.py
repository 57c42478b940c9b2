"""Files that hold many recordings in one array of three axes, which are read one recording at a time."""

import itertools
import os
import re
import threading
from collections import Counter
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Contents, SeveralArrays, Unreadable, check_fits_memory, shown_shape
from transforms.formats.encodings import decode_field
from transforms.formats.facts import evident_order
from transforms.formats.last_defence import are_separate_recordings
from transforms.formats.people import fold_of
from transforms.formats.readers import meanings, signal_arrays, variables
from transforms.formats.readers.stored import UNREAD, Array, Variables, extent, window
from transforms.wording import counted, listed

#: Recordings are read this many bytes at a time. MATLAB spreads each of them over the whole file.
_BATCH_BYTES = 48 * limits.MB
#: More than any cart records. A longer axis beside an axis of length 1 counts recordings.
_MOST_CART_LEADS = 15
_USUAL_LEAD_COUNTS = (3, 15, 8, 12)
_PROBE, _BEATS_PROBE = 256, 2000
#: What a variable may state for each recording. Names, units and gains are stated for each lead.
_OF_A_RECORDING = ("rate", "sex", "male", "age", "fold", "id", "subject", "codes")
#: The part of a variable's name that says which split of a data set it belongs to, as in y_train.
_SPLIT = re.compile(
    r"(?:^|(?<=/))({0})_(?=[^/]+$)|_({0})$".format("train|test|val|valid|validation|dev"), re.I
)


class SeveralStacks(Unreadable):
    """Several arrays hold many recordings each, so the records cannot be listed until one is chosen."""


class _Axes(NamedTuple):
    record: int
    time: int
    lead: int


class Stack:
    """The recordings in one array, with their ids and whatever else the file states for each."""

    def __init__(self, found: Variables, name: str) -> None:
        self._variables, self.name, self._array = _belonging(found, name), name, found[name]
        # The three axes that count: those longer than 1, and for recordings of one lead the last of length 1.
        by_need = sorted(range(len(self._array.shape)), key=lambda at: (self._array.shape[at] == 1, -at))
        self._places = sorted(by_need[:3])
        self._shape = tuple(self._array.shape[at] for at in self._places)
        self._axes = self._find_axes()
        self.count, self.n_samples, self.n_leads = (self._shape[axis] for axis in self._axes)
        if self.count > limits.MAX_ENTRIES:
            raise Unreadable(f"its {self.count:,} recordings are past the limit of {limits.MAX_ENTRIES:,}")
        self._batch: tuple[int, np.ndarray] | None = None
        self._lock = threading.Lock()

    def _read(self, axes: _Axes, *spans: slice) -> np.ndarray:
        """Recordings x samples x leads."""
        key: list[slice | int] = [0] * len(self._array.shape)
        for axis, span in zip(axes, spans, strict=True):
            key[self._places[axis]] = span
        return np.asarray(self._array[tuple(key)]).transpose(axes)

    def _find_axes(self) -> _Axes:
        """Judged by the lengths of the file's ids and lead names, then by the samples, then by custom."""
        lengths = {
            what: {
                extent(array.shape) for name, array in self._variables.items() if meanings.means(what, name)
            }
            for what in ("record", "id", "sex", "age")
        }
        names = meanings.lead_names(self._variables, self.name)
        n_names = len(names) if meanings.are_leads(names) else 0

        def evidence(axes: _Axes) -> tuple[object, ...]:
            count, _, n_leads = (self._shape[axis] for axis in axes)
            usual = _USUAL_LEAD_COUNTS.index(n_leads) if n_leads in _USUAL_LEAD_COUNTS else -1
            smooth, obeys_einthoven = self._probe(axes)
            counted_so = any((count,) in found for found in lengths.values())
            together = smooth and self._beats_together(axes)
            named = n_leads == n_names and count != n_names
            few = n_leads <= _MOST_CART_LEADS
            return (
                counted_so,
                obeys_einthoven,
                smooth,
                named,
                together,
                few,
                axes.record == 0,
                usual,
                -n_leads,
                axes.lead,
            )

        possible = [
            axes
            for axes in itertools.starmap(_Axes, itertools.permutations(range(3)))
            if self._shape[axes.time] >= signal_arrays.FEWEST_SAMPLES
            and self._shape[axes.lead] <= limits.MAX_CHANNELS
            and self._shape[axes.record] > 1
        ]
        if not possible:
            shape = shown_shape(self._array.shape)
            raise Unreadable(f"its array is {shape}, and no axis has few enough entries to be the leads")
        return max(possible, key=evidence)

    def _probe(self, axes: _Axes) -> tuple[bool, bool]:
        """Whether the middle of a recording is smooth along this time axis, and has limb leads that agree."""
        record, middle = self._shape[axes.record] // 2, max(0, self._shape[axes.time] - _PROBE) // 2
        spans = slice(record, record + 1), slice(middle, middle + _PROBE), slice(_MOST_CART_LEADS + 1)
        samples = np.nan_to_num(self._read(axes, *spans)[0].astype(float), posinf=0, neginf=0)
        with np.errstate(all="ignore"):
            # The mean square step is twice the variance where neighbours are unrelated.
            smooth = np.mean(np.diff(samples, axis=0) ** 2) < samples.var(axis=0).mean()
            return bool(smooth), bool(smooth and evident_order(samples))

    def _beats_together(self, axes: _Axes) -> bool:
        """False if the supposed leads of a recording show beats at different times."""
        if self._shape[axes.record] > limits.MAX_CHANNELS or self._shape[axes.lead] < 3:
            return True
        record = self._shape[axes.record] // 2
        spans = slice(record, record + 1), slice(_BEATS_PROBE), slice(_MOST_CART_LEADS + 1)
        return not are_separate_recordings(self._read(axes, *spans)[0].astype(float))

    def _each(self, what: str) -> dict[str, np.ndarray]:
        """The variables of this meaning that have one value a recording."""
        found = {
            name: window(array)
            for name, array in self._variables.items()
            if meanings.means(what, name) and extent(array.shape) == (self.count,)
        }
        # "labels" and "names" may name the leads, which can be as many as the recordings.
        return {
            name: values
            for name, values in found.items()
            if not (meanings.means("leads", name) and meanings.are_leads(values))
        }

    def _unread(self, what: str) -> list[str]:
        found = self._variables.items()
        return [name for name, array in found if meanings.means(what, name) and meanings.is_unread(array)]

    @cached_property
    def _stated(self) -> dict[str, np.ndarray]:
        return {name: values for what in _OF_A_RECORDING for name, values in self._each(what).items()}

    @cached_property
    def _id_names(self) -> list[str]:
        return list(self._each("record"))

    @cached_property
    def _ids(self) -> tuple[list[str], list[str]]:
        """The recordings' ids if the file has usable ones, and warnings on those that are not."""
        unread = self._unread("record")
        warnings = [f"Its ids ({name}) cannot be read, so row numbers are used." for name in unread]
        each = self._each("record")
        if (name := meanings.nearest(list(each), self.name)) is None:
            return [], warnings
        ids = _texts(each[name])
        if max(Counter(ids).values()) > 1 or not all(
            text.isprintable() and text.strip(UNREAD) for text in ids
        ):
            return [], [f"Its ids ({name}) repeat or have blanks, so row numbers are used."]
        return ids, []

    @cached_property
    def _unused(self) -> list[str]:
        """The variables that have one value a recording, but no meaning that is known."""
        known = (*_OF_A_RECORDING, "record", "leads", "unit", "gain", "zero", "classes", "time")
        return [
            name
            for name, array in self._variables.items()
            if extent(array.shape) == (self.count,) and not any(meanings.means(what, name) for what in known)
        ]

    def possible_ids(self) -> dict[str, list[str]]:
        """The unused variables whose values all differ. Labels may show that one of them holds the ids."""
        each = {name: _texts(window(self._variables[name])) for name in self._unused}
        return {name: ids for name, ids in each.items() if len(set(ids)) == self.count}

    @property
    def has_unusable_ids(self) -> bool:
        return bool(self._ids[1])

    @property
    def has_ids(self) -> bool:
        return bool(self._ids[0])

    @cached_property
    def rows(self) -> dict[str, int]:
        """Each recording's id, or its row number as text, with its row."""
        return {record: row for row, record in enumerate(self._ids[0] or map(str, range(self.count)))}

    def records(self) -> list[str]:
        """The keys of ``rows``, without the row of zeros under id 0 that closes each file of CODE-15."""
        records = list(self.rows)
        if self.has_ids and records[-1] == "0":
            last = self._read(self._axes, slice(self.count - 1, None), slice(None), slice(None))
            return records if last.any() else records[:-1]
        return records

    def summary(self) -> str:
        """A sentence that says how the array was understood."""
        named = "their ids" if self.has_ids else "their row numbers"
        return " ".join(
            [
                f"Its array {self.name} ({shown_shape(self._array.shape)}) was read as {self.count:,} "
                f"recordings of {counted(self.n_leads, 'channel')} and {self.n_samples:,} samples, named by "
                f"{named}.",
                *self._ids[1],
                *[f"These variables were not used as labels: {listed(self._unused)}."] * bool(self._unused),
                *(
                    f"Its variable {name} is not plain text or numbers, and was skipped."
                    for what in _OF_A_RECORDING
                    for name in self._unread(what)
                ),
            ]
        )

    def contents(self, record: str | int | None) -> Contents:
        if (row := self.rows.get(str(record).strip() if record is not None else "")) is None:
            some = listed(self.rows, 3)
            if record is not None:
                raise Unreadable(f"it has no record {record}; it has {some}")
            raise Unreadable(
                f"its array is {shown_shape(self._array.shape)}, so it holds many recordings ({some}). "
                f"Import it or use read_cohort, or choose one with --record (in Python: record=)"
            )
        own: dict[str, Array] = {name: values[row : row + 1] for name, values in self._stated.items()}
        shared = {
            name: array
            for name, array in self._variables.items()
            if self.count == self.n_leads or self.count not in array.shape or meanings.means("time", name)
            if len(extent(array.shape)) < 2 and name not in self._id_names
        }
        one = {
            name: array
            for name, array in (shared | own).items()
            if name not in own or not meanings.means("codes", name)
        }
        one[self.name] = self._samples(row)
        source = variables.contents_of(one, self.name, time_runs_down=True)
        codes = meanings.stated(own, "codes", self.name, text=True) or self._numbered_codes(own)
        folds = meanings.stated(own, "fold", self.name)
        source.labels = replace(
            source.labels,
            codes=meanings.split_codes(codes) or self._marked_codes(row),
            fold=fold_of(folds[0]) if folds else None,
        )
        return source

    def _numbered_codes(self, own: Variables) -> list[str]:
        """A class given as a whole number. It is kept as a number, as names could count from 0 or from 1."""
        numbers = meanings.stated(own, "codes", self.name, text=False)
        return [str(int(each)) for each in numbers if float(each).is_integer()]

    @cached_property
    def _marks(self) -> tuple[list[str], np.ndarray]:
        """The names of the diagnoses and a table of recordings x diagnoses, if the file has both."""
        names = meanings.stated(self._variables, "classes", self.name, text=True)
        for name, array in self._variables.items():
            fits = extent(array.shape) == (self.count, len(names)) and array.dtype.kind in "biuf"
            if fits and meanings.means("codes", name):
                return names, window(array)
        return [], np.empty((self.count, 0))

    def _marked_codes(self, row: int) -> tuple[str, ...]:
        names, marks = self._marks
        return tuple(name.strip() for name, mark in zip(names, marks[row], strict=True) if mark > 0)

    def _samples(self, row: int) -> np.ndarray:
        """One recording as samples x leads, from the batch of its neighbours."""
        values = self.n_samples * self.n_leads
        check_fits_memory(values)
        size = max(1, _BATCH_BYTES // (values * self._array.dtype.itemsize))
        first = row - row % size
        with self._lock:
            if self._batch is None or self._batch[0] != first:
                self._batch = None
                self._batch = (
                    first,
                    self._read(self._axes, slice(first, first + size), slice(None), slice(None)),
                )
            samples = np.array(self._batch[1][row - first])
        if row >= self.count - 1:
            _open.clear()
        return samples


#: The stack that was read last, until its last recording or another file is read.
_open: dict[tuple[object, ...], Stack] = {}


def _key(path: Path, array: str | None) -> tuple[object, ...]:
    status = path.stat()
    # A forked worker must not share its parent's place in an open file.
    return os.getpid(), path.absolute(), status.st_ino, status.st_size, status.st_mtime_ns, array


def recall(path: Path, array: str | None) -> Stack | None:
    """The file's stack if it is still open, which spares parsing the file again for each recording."""
    if not (stack := _open.get(_key(path, array))):
        _open.clear()
    return stack


def find(path: Path, found: Variables, array: str | None) -> Stack | None:
    """The stack among a file's variables, or None if its recording is a matrix or a vector."""
    try:
        name = signal_arrays.signal_name(found, array)
    except SeveralArrays as error:
        if any(_is_stack(found[name]) for name in error.names):
            raise SeveralStacks(f"{error}. Name the array to read with --array (in Python: array=)") from None
        return None
    if name is None or not _is_stack(found[name]):
        return None
    if len(extent(found[name].shape)) > 3:
        raise Unreadable(f"its array is {shown_shape(found[name].shape)}; at most three axes can be read")
    _open.clear()
    return _open.setdefault(_key(path, array), Stack(found, name))


def _texts(values: np.ndarray) -> list[str]:
    return [decode_field(value).strip(" \0") for value in values.tolist()]


def _belonging(found: Variables, stack: str) -> Variables:
    """The variables without those of another stack, and with y_train as y if the stack is X_train."""
    folders = {name[: name.rfind("/") + 1] for name, array in found.items() if _is_stack(array)}
    foreign = tuple(folder for folder in folders if not stack.startswith(folder))
    own = {name: array for name, array in found.items() if not name.startswith(foreign)}
    if split := _split_of(stack):
        ours = {name: array for name, array in own.items() if _split_of(name) in ("", split)}
        return {name if name == stack else _SPLIT.sub("", name): array for name, array in ours.items()}
    return own


def _split_of(name: str) -> str:
    return (parts[1] or parts[2]).lower() if (parts := _SPLIT.search(name)) else ""


def _is_stack(array: Array) -> bool:
    sizes = extent(array.shape)
    one_lead = len(sizes) == 2 < len(array.shape) and array.shape[0] > 1 and min(sizes) > _MOST_CART_LEADS
    return len(sizes) > 2 or one_lead
