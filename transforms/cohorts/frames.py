"""Labels that a notebook holds as a DataFrame. They go through the same reader as a labels file."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from transforms.errors import DataError, SpecError
from transforms.formats.labels_file import names_records

if TYPE_CHECKING:
    import pandas as pd

LabelsLike = Union[str, os.PathLike[str], "pd.DataFrame", dict[str, Any], None]


@contextmanager
def labels_path(labels: LabelsLike) -> Iterator[Path | None]:
    """The path of the labels. A frame is written to a file, which is deleted afterwards."""
    if labels is None:
        yield None
    elif isinstance(labels, str | os.PathLike):
        if not (path := Path(labels).expanduser()).is_file():
            raise DataError(f"{labels}: there is no such labels file")
        yield path
    else:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "labels"
            _with_records(labels).map(_cell).to_csv(path, index=False, lineterminator="\n")
            yield path


def _with_records(labels: Any) -> "pd.DataFrame":
    """The frame with its index, or its ``name`` column, as the records if no column is headed so."""
    import pandas as pd

    if not isinstance(labels, pd.DataFrame | pd.Series | dict):
        raise SpecError(f"labels: give a DataFrame or the path of a file, not a {type(labels).__name__}")
    frame = pd.DataFrame(labels).rename(columns=str)
    if any(frame.index.names):
        frame = frame.reset_index(drop=all(name in frame.columns for name in frame.index.names))
    if names_records(list(frame.columns)):
        return frame
    # Cohort.recordings calls its records so.
    if {"name", "usable_beats"} <= set(frame.columns):
        return frame.rename(columns={"name": "record"})
    if not frame.index.equals(pd.RangeIndex(len(frame))):
        return frame.assign(record=list(frame.index))
    return frame


def _cell(value: object) -> object:
    """Several codes in one cell, as a labels file spells them. A dictionary is read as it is printed."""
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return "".join(f"{item};" for item in sorted(map(str, value)))
    return value
