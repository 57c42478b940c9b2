"""What a user hands to ``make_cohort``, as named and labelled recordings."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from transforms.cohorts.examining import InMemory
from transforms.cohorts.frames import LabelsLike, labels_path
from transforms.errors import DataError, SpecError
from transforms.formats import Facts, Found
from transforms.formats.labels_file import read_labels
from transforms.formats.labels_rows import LabelsFile, apply_labels, labelled
from transforms.formats.units import microvolts_per
from transforms.labels import Labels
from transforms.leads import STANDARD_LAYOUT
from transforms.recording import Recording
from transforms.wording import counted, listed


@dataclass
class Gathered:
    records: list[tuple[str, InMemory]]
    warnings: list[str] = field(default_factory=list)
    unmatched_labels: list[str] = field(default_factory=list)
    unlabelled: list[str] = field(default_factory=list)


def gather(
    given: Any, labels: LabelsLike, names: Iterable[object] | None, facts: Facts, layout: str
) -> Gathered:
    """Name and label the recordings of a dictionary, a list or an array."""
    signals, own_names = _signals(given)
    if own_names is not None and names is not None:
        raise SpecError("names: these recordings have names already")
    named = own_names if names is None else [str(name) for name in names]
    origins = _origins(signals, facts, layout)
    with labels_path(labels) as path:
        file = read_labels(path, path.name, by_row=True) if path else None
    in_order = file is not None and (named is None or file.by_row)
    if file and in_order and len(file.rows) != len(origins):
        raise DataError(
            f"labels: there are {counted(len(file.rows), 'row')} for {counted(len(origins), 'recording')}. "
            "Give one row for each recording, in the same order, or give a record column and names="
        )
    if named is None:
        named = _names_in(file) if file else [str(row) for row in range(len(origins))]
    if len(named) != len(origins):
        raise DataError(
            f"names: there are {counted(len(named), 'name')} for {counted(len(origins), 'recording')}"
        )
    if twice := [name for name, count in Counter(named).items() if count > 1]:
        raise DataError(
            f"names: each recording needs a name of its own, and {listed(twice, 3)} is used twice"
        )
    gathered = Gathered([], list(file.warnings) if file else [])
    found = [Found(name, Path(), (name,), origin.labels) for name, origin in zip(named, origins, strict=True)]
    if file and in_order:
        found = [labelled(each, row) for each, row in zip(found, file.rows, strict=True)]
    elif file:
        places, gathered.unmatched_labels = apply_labels(found, file, range(len(found)))
        gathered.unlabelled = [name for at, name in enumerate(named) if at not in places]
    for each, origin in zip(found, origins, strict=True):
        changes: dict[str, Any] = {"labels": each.labels, "bad_channels": each.bad_channels}
        gathered.records.append((each.name, replace(origin, layout=each.layout or origin.layout, **changes)))
    return gathered


def _names_in(file: LabelsFile) -> list[str]:
    """The records of labels that are in the order of the recordings."""
    names, positions = [row.record for row in file.rows], [str(row) for row in range(len(file.rows))]
    if names != positions and set(names) == set(positions):
        raise DataError(
            "labels: the records are the row numbers in another order, so they could be matched either by "
            "number or by position. For by number, give names=range(len(recordings)). For by position, "
            "give names= the labels' own records"
        )
    return names


def _signals(given: Any) -> tuple[Sequence[Any], list[str] | None]:
    """Each recording's samples, and the names if they have any."""
    if isinstance(given, Mapping):
        return list(given.values()), [str(name) for name in given]
    if isinstance(given, Recording):
        return [given], None
    if hasattr(given, "shape"):
        stack = given if isinstance(given, np.ndarray) else np.asarray(given)
        if stack.ndim != 3 and stack.dtype != object:
            raise DataError(
                f"recordings: the array's shape must be (recordings, samples, leads), not {stack.shape}"
            )
        return list(stack), None
    if not isinstance(given, Iterable):
        raise SpecError(f"recordings: give a dict, a list or an array, not a {type(given).__name__}")
    items = list(given)
    if items and all(
        isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], str) for item in items
    ):
        return [signal for _, signal in items], [name for name, _ in items]
    return items, None


def _origins(signals: Sequence[Any], facts: Facts, layout: str) -> list[InMemory]:
    if not len(signals):
        raise DataError("recordings: there are none")
    stated = {"leads": facts.leads, "rate_hz": facts.rate_hz, "unit": facts.unit}
    if all(isinstance(each, Recording) for each in signals):
        if given := [name for name, value in stated.items() if value is not None]:
            raise SpecError(f"{given[0]}: this is only for arrays; a Recording has its own")
    elif missing := [f"{name}=" for name, value in stated.items() if value is None]:
        raise SpecError(
            f'for an array, also give {listed(missing)}, such as leads="standard-12", rate_hz=500, unit="mV"'
        )
    return [
        InMemory(each, each.labels, layout or each.layout)
        if isinstance(each, Recording)
        else _from_array(np.asarray(each), facts, layout)
        for each in signals
    ]


def _from_array(samples: np.ndarray, facts: Facts, layout: str) -> InMemory:
    if samples.dtype.kind not in "iuf" or samples.ndim != 2:
        raise DataError(
            f"recordings: each must be a Recording or numbers of shape (samples, leads), not {samples.dtype} "
            f"of shape {samples.shape}"
        )
    leads = facts.names(min(samples.shape)) or ()
    # Networks take their leads first. The number of names shows which way round an array is.
    if samples.shape[1] != len(leads) and samples.shape[0] == len(leads):
        samples = samples.T
    if samples.shape[1] != len(leads):
        raise DataError(f"leads: {len(leads)} names do not fit a recording of shape {samples.shape}")
    scale_uv = microvolts_per(facts.unit or "") or 1.0
    return InMemory(
        samples, Labels(), layout or STANDARD_LAYOUT, (), leads, float(facts.rate_hz or 0), scale_uv
    )
