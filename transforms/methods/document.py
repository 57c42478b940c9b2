"""A transformation as versioned plain JSON, and the checks on one that comes from outside."""

import base64
import hashlib
import json
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict

from transforms.errors import SpecError
from transforms.field_errors import validated
from transforms.methods.card import Card

FORMAT = "studyhub-transformation"
FORMAT_VERSION = 1
UNITS = "uV"
ORIENTATION = "derived = terms @ coefficients: the last axis of a coefficient array runs over the targets"
#: Array name -> shape. A word stands for any size, the same wherever it occurs.
Shapes = dict[str, tuple[int | str, ...]]
MOST_LEADS = 1024
#: The largest ONNX model that a matrix file or a study's library holds.
MAX_MODEL_BYTES = 50 * 2**20
_LONGEST_LEAD_NAME = 100
#: Far beyond any real coefficient, and small enough that nothing overflows, even in single precision.
_LARGEST_VALUE = 1e15


@dataclass(frozen=True, eq=False, repr=False)
class StoredFit:
    """Everything that a matrix file holds."""

    method: str
    basis: tuple[str, ...]
    targets: tuple[str, ...]
    arrays: dict[str, np.ndarray]
    options: dict[str, Any] = field(default_factory=dict)
    card: Card = field(default_factory=Card)
    _: KW_ONLY
    #: The file of an ONNX model; empty for every other method.
    model: bytes = b""


class _Document(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: str
    version: int
    units: str
    orientation: str
    method: str
    options: dict[str, Any]
    basis: tuple[str, ...]
    targets: tuple[str, ...]
    arrays: dict[str, Any]
    card: Card = Card()
    checksum: str | None = None
    model: str = ""


def to_document(fitted: StoredFit) -> dict[str, Any]:
    header = {"format": FORMAT, "version": FORMAT_VERSION, "units": UNITS, "orientation": ORIENTATION}
    return (
        header
        | _content(fitted)
        | {"checksum": checksum(fitted), "card": fitted.card.model_dump(mode="json")}
        | ({"model": base64.b64encode(fitted.model).decode()} if fitted.model else {})
    )


def checksum(fitted: StoredFit) -> str:
    content = _content(fitted)
    content["options"] = _plain_numbers(content["options"])
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _content(fitted: StoredFit) -> dict[str, Any]:
    return {
        "method": fitted.method,
        "options": json.loads(json.dumps(fitted.options)),
        "basis": list(fitted.basis),
        "targets": list(fitted.targets),
        # Adding zero turns -0.0 into 0.0, which is how PostgreSQL and JavaScript would hand it back.
        "arrays": {name: (np.asarray(array, float) + 0.0).tolist() for name, array in fitted.arrays.items()},
    }


def _plain_numbers(tree: Any) -> Any:
    """Every number as a float: other programs write 100.0 as 100, which must not change the checksum."""
    return json.loads(json.dumps(tree), parse_int=float)


def from_document(document: object) -> tuple[StoredFit, str | None]:
    """The fit in a matrix file, and the checksum that the file states for it."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise SpecError(f'format: this is not a StudyHub matrix, which has "format": "{FORMAT}"')
    version = document.get("version")
    # Some programs write every number with a decimal point.
    if type(version) is float and version.is_integer():
        version = int(version)
    if type(version) is not int or version < 1:
        found = "the text " * isinstance(version, str) + json.dumps(version, default=str)
        raise SpecError(f"version: must be a whole number, such as {FORMAT_VERSION}, but it is {found:.40}")
    if version > FORMAT_VERSION:
        raise SpecError(
            f"version: this matrix has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade StudyHub to read it"
        )
    stored = validated(_Document, document)
    for key, expected in {"units": UNITS, "orientation": ORIENTATION}.items():
        if document[key] != expected:
            raise SpecError(f"{key}: must be exactly {expected!r}, but it is {document[key]!r:.100}")
    arrays = {name: number_array(f"arrays.{name}", values) for name, values in stored.arrays.items()}
    try:
        model = base64.b64decode(stored.model, validate=True)
    except ValueError:
        raise SpecError("model: must be an ONNX file in Base64, but it is damaged") from None
    fit = StoredFit(
        stored.method, stored.basis, stored.targets, arrays, stored.options, stored.card, model=model
    )
    return fit, stored.checksum


def number_array(key: str, values: object) -> np.ndarray:
    """Nested JSON lists as an array of usable numbers. NumPy alone would take "1" and true for numbers."""
    uneven = f"{key}: must hold only numbers, in rows of one length"
    try:
        cells = np.array(values, dtype=object)
    except ValueError:
        raise SpecError(uneven) from None
    for index, cell in enumerate(cells.ravel().tolist()):
        if type(cell) in (int, float) and abs(cell) < _LARGEST_VALUE:
            continue
        if isinstance(cell, list):
            raise SpecError(uneven)
        place = ", ".join(str(at + 1) for at in np.unravel_index(index, cells.shape))
        found = f"the value at position {place} is" if place else "it is"
        if type(cell) in (int, float):
            raise SpecError(
                f"{key}: every number must be finite and below {_LARGEST_VALUE:g}, but {found} {cell!r:.20}"
            )
        kind = "the text " * isinstance(cell, str)
        raise SpecError(
            f"{key}: must hold only numbers, but {found} {kind}{json.dumps(cell, default=str):.40}"
        )
    return cells.astype(float)


def check_arrays(fitted: StoredFit, shapes: Shapes) -> None:
    """Raise SpecError unless the fit has exactly these arrays, of these shapes and with usable numbers."""
    if shapes.keys() != fitted.arrays.keys():
        raise SpecError(f"arrays: {fitted.method} needs exactly {', '.join(shapes) or 'none'}")
    free: dict[str, int] = {}
    for name, shape in shapes.items():
        array = fitted.arrays[name]
        expected = tuple(
            free.setdefault(size, actual) if isinstance(size, str) else size
            for size, actual in zip(shape, array.shape, strict=False)
        )
        if array.ndim != len(shape) or array.shape != expected:
            raise SpecError(f"arrays.{name}: its shape is {array.shape}, but must be {shape}")
        if not np.all(np.abs(array) < _LARGEST_VALUE):
            raise SpecError(f"arrays.{name}: every number must be finite and below {_LARGEST_VALUE:g}")


def check_leads(key: str, leads: tuple[str, ...]) -> None:
    if not 0 < len(leads) <= MOST_LEADS:
        raise SpecError(f"{key}: must name from 1 to {MOST_LEADS} leads")
    if not all(lead.strip() and lead.isprintable() and len(lead) <= _LONGEST_LEAD_NAME for lead in leads):
        raise SpecError(f"{key}: a lead's name must have from 1 to {_LONGEST_LEAD_NAME} printable characters")
    if twice := sorted({lead for lead in leads if leads.count(lead) > 1}):
        raise SpecError(f"{key}: lead {', '.join(twice)} appears twice")
