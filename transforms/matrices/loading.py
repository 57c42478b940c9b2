"""A matrix by its built-in name or from a file."""

import os
from importlib.resources import files
from pathlib import Path

from transforms.errors import ReadError
from transforms.matrices import array_files
from transforms.matrices.importing import MAX_BYTES, parse, reading
from transforms.matrices.published import PUBLISHED
from transforms.matrices.table_file import Rows
from transforms.methods.transformation import Transformation

REFERENCE = ("ptbxl-balanced", "ptbxl-fair", "ptbxl-adaptive")
NETWORK = "twelve-lead"
BUILT_IN = (*PUBLISHED, *REFERENCE, NETWORK)


def load(name_or_path: str | os.PathLike[str], rows: Rows | None = None) -> Transformation:
    """Open a built-in transformation, or one that was saved to a file.

    Parameters
    ----------
    name_or_path
        A built-in name, such as ``"ptbxl-adaptive"``, or the path of a JSON, CSV, ``.npz`` or ``.mat`` file.
        For an ONNX model from elsewhere, use ``from_onnx``.
    rows
        For a table that does not say so itself: whether its rows are the ``"targets"`` or the ``"basis"``.

    Returns
    -------
    Transformation

    Examples
    --------
    >>> transforms.load("ptbxl-balanced").apply(recording).derived
    ('V1', 'V3', 'V4', 'V6')
    """
    if isinstance(name_or_path, str):
        name = name_or_path.strip().lower()
        if name in PUBLISHED:
            return PUBLISHED[name].transformation()
        if name in BUILT_IN:
            return parse((files(__package__) / "reference" / f"{name}.json").read_bytes(), name)
    path = Path(name_or_path)
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (FileNotFoundError, ValueError):
        raise ReadError(
            path, f"there is no such file or built-in matrix; the built-in ones are {', '.join(BUILT_IN)}"
        ) from None
    except OSError as error:
        raise ReadError(path, f"it cannot be opened ({error.strerror})") from None
    if reader := array_files.READERS.get(path.suffix.lower()):
        with reading(path, content):
            return reader(content)
    return parse(content, str(path), rows)
