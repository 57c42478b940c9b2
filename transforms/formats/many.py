"""The recordings of a file that holds many, as records of their own, and the labels that belong to each."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from transforms.errors import ReadError
from transforms.formats import readers
from transforms.formats.contents import Unreadable
from transforms.formats.found import Found
from transforms.formats.readers.stacks import SeveralStacks


@dataclass(frozen=True)
class Many:
    #: The file's display name. Its records are called ``name/id``.
    name: str
    records: list[Found]
    #: Whether the file has no ids, so that its records go by their row numbers from 0.
    by_row: bool
    #: Whether it has ids, but they repeat or cannot be read.
    ids_unusable: bool
    summary: str
    #: Without ids: the values of each variable that could hold them under an unknown name.
    possible_ids: Mapping[str, list[str]]


def records_in(file: Found) -> Many | None:
    """The records of a MATLAB, NumPy or HDF5 file, or None if the file is just one record."""
    try:
        stack = readers.stack_in(file.path, file.facts.array)
    except SeveralStacks:
        raise
    except Unreadable:
        # Reading the record will report the cause, or ask which array to read.
        return None
    if stack is None:
        return None
    records = [
        replace(file, name=f"{file.name}/{record}", facts=replace(file.facts, record=record))
        for record in stack.records()
    ]
    summary, possible_ids = f"{file.name}: {stack.summary()}", {} if stack.has_ids else stack.possible_ids()
    return Many(file.name, records, not stack.has_ids, stack.has_unusable_ids, summary, possible_ids)


def names_for_rows(
    many: Many, labels_name: str, named: Sequence[str], others: set[str], alone: bool
) -> tuple[list[str], str]:
    """What a labels file calls each row of a file without ids, and a note on how that was decided.

    ``named`` are the labels file's records in order, and ``others`` the names of the import's other records.
    Rows are matched in order only if the file is ``alone`` in its import.
    People count rows from 0 or from 1, and a wrong guess would give every recording its neighbour's labels.
    """
    count, file = len(many.records), PurePosixPath(many.name).name.casefold()
    paths = [PurePosixPath(record.replace("\\", "/")) for record in dict.fromkeys(named)]
    stems = {_plain(PurePosixPath(name).stem) for name in others}
    own = [path.name for path in paths if path.parent.name.casefold() == file]
    own = own or [str(path) for path in paths if _plain(path.stem) not in stems]
    if many.ids_unusable and own:
        raise ReadError(
            labels_name,
            f"its rows cannot be matched, as the ids in {many.name} repeat or cannot be read; save them as "
            "distinct numbers or plain text",
        )
    numbers = []
    with suppress(ValueError):
        numbers = [int(record) for record in own]
    first = 0 if 0 in numbers else 1 if count in numbers else None
    if first is not None and first <= min(numbers) <= max(numbers) < first + count:
        note = f"{labels_name} names the rows of {many.name} by their numbers, counted from {first}."
        spelt = dict(zip(numbers, own, strict=True))
        return [spelt.get(row, str(row)) for row in range(first, first + count)], note
    for variable, ids in many.possible_ids.items():
        if 2 * len({*ids} & {*own}) > min(count, len(own)):
            return ids, f"{labels_name} names the rows of {many.name} by the values of {variable}."
    if len(own) == count and alone:
        return own, f"{many.name} has no ids, so the {count:,} rows of {labels_name} were matched in order."
    if any(record.isdecimal() and int(record) <= count for record in own):
        raise ReadError(
            labels_name,
            f"{many.name} has {count:,} recordings and no ids, and the {len(own):,} records named here do "
            f"not show which is which. Give one row for each recording, in order, or row numbers that "
            f"include the first (0) or the last",
        )
    return [str(row) for row in range(count)], ""


def _plain(stem: str) -> str:
    return stem.casefold().lstrip("0")
