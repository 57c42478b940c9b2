"""Read a matrix from JSON, a table or an ONNX file."""

import json
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import AliasChoices, BaseModel, ConfigDict, Field, model_validator

from transforms.errors import ReadError, SpecError
from transforms.field_errors import validated
from transforms.leads import STANDARD_LAYOUT, canonical_lead
from transforms.matrices import table_file
from transforms.matrices.own_models import from_onnx
from transforms.matrices.table_file import ROWS, Rows
from transforms.methods.card import Card
from transforms.methods.document import MAX_MODEL_BYTES, number_array
from transforms.methods.transformation import Transformation

#: For a matrix of numbers.
MAX_MATRIX_BYTES = 20 * 2**20
#: For any file that is read here: the largest is a matrix file with an ONNX model in Base64.
MAX_BYTES = MAX_MATRIX_BYTES + MAX_MODEL_BYTES * 4 // 3
_DESCRIPTIONS = ("name", "citation", "certainty", "status", "note", "disagreements")
_FENCE = re.compile(r"^```.*$", re.MULTILINE)
_HOLDS_MODEL = re.compile(rb'"method":\s*"onnx"')
_NOT_IMPORTED = (".npz", ".mat", ".h", ".tex", ".h5", ".keras", ".tflite", ".safetensors", ".pb")
_PICKLES = (".pkl", ".pickle", ".joblib", ".pt", ".pth", ".ckpt", ".py")


class _PlainMatrix(BaseModel):
    """JSON as someone would write it by hand."""

    # An unknown key might be a scale or an offset, and to drop that would be a silent misread.
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    basis: list[str] = Field(validation_alias=AliasChoices("basis", "basis_leads"))
    targets: list[str] = Field(validation_alias=AliasChoices("targets", "target_leads"))
    rows: Any = Field(validation_alias=AliasChoices("rows", "weights", "coefficients", "matrix"))
    rows_are: Rows | None = None
    intercept_uv: Any = None
    name: str = ""
    citation: str = ""
    certainty: str = Field("", validation_alias=AliasChoices("certainty", "status"))
    disagreements: list[str] = []
    note: str = Field("", validation_alias=AliasChoices("note", "remarks", "comment", "description"))
    basis_layout: str = Field(
        STANDARD_LAYOUT, validation_alias=AliasChoices("basis_layout", "basis_placement")
    )
    target_layout: str = STANDARD_LAYOUT

    @model_validator(mode="before")
    @classmethod
    def _as_people_write(cls, given: dict[str, Any]) -> dict[str, Any]:
        """A null description counts as none, and ``rows_are`` may be in any letter case."""
        given = {key: value for key, value in given.items() if value is not None or key not in _DESCRIPTIONS}
        if isinstance(said := given.get("rows_are"), str):
            given["rows_are"] = unicodedata.normalize("NFKC", said).strip(" .").lower()
        return given


@contextmanager
def reading(file: object, content: bytes) -> Iterator[None]:
    """Refuse an oversized file, and name the file in whatever else is found wrong."""
    suffix = PurePath(str(file)).suffix.lower()
    if suffix == ".onnx":
        limit, what = MAX_MODEL_BYTES, "an ONNX model"
    elif suffix in (".npz", ".mat") or _HOLDS_MODEL.search(content):
        limit, what = MAX_BYTES, "a matrix file with its model"
    else:
        limit, what = MAX_MATRIX_BYTES, "a matrix"
    if len(content) > limit:
        raise ReadError(file, f"it is larger than {limit // 2**20} MB, the limit for {what}")
    try:
        yield
    except SpecError as error:
        raise ReadError(file, str(error)) from None


def parse(
    content: bytes, filename: str, rows: Rows | None = None, citation: str = "", **feeding: Any
) -> Transformation:
    """A transformation from JSON, CSV, an Excel workbook or an ONNX model.

    ``rows`` says what a table's rows are, and is needed unless the file settles that. ``feeding`` are
    arguments of ``from_onnx``, for whatever an ONNX model's own metadata does not state.
    """
    from transforms.formats.encodings import decode_text

    path = PurePath(filename)
    with reading(filename, content):
        if rows and rows not in ROWS:
            raise SpecError(f"rows: must be {' or '.join(ROWS)}, not {rows!r}")
        if path.suffix.lower() in _PICKLES:
            raise SpecError(
                f"a {path.suffix} file can hold Python code, so it is never opened; export the model to ONNX"
            )
        if path.suffix.lower() in _NOT_IMPORTED:
            raise SpecError(f"a matrix is imported from JSON, CSV or ONNX, not from a {path.suffix} file")
        if path.suffix.lower() == ".onnx":
            fitted = from_onnx(content, name=path.name, **feeding)
            return fitted.with_card(name=path.stem, citation=citation.strip() or fitted.card.citation)
        if feeding:
            raise SpecError(f"{', '.join(feeding)}: only for an .onnx file; this file states its own leads")
        # Lines are blanked, not removed, so that an error gives the line as the user's editor counts it.
        text = _FENCE.sub("", decode_text(content))
        if not text.strip():
            raise SpecError("it is empty")
        if text.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".json":
            fitted = _from_json(text, rows)
        else:
            fitted = table_file.read(content, filename, rows)
        if not fitted.card.name:
            fitted = fitted.with_card(name=path.stem)
    return fitted.with_card(citation=citation.strip()) if citation.strip() else fitted


def _from_json(text: str, asked: Rows | None) -> Transformation:
    try:
        document = json.loads(text, object_pairs_hook=_each_key_once)
    except json.JSONDecodeError as error:
        raise SpecError(f"it is not valid JSON: {_json_fault(text, error)}") from None
    except SpecError:
        raise
    except (RecursionError, ValueError):
        raise SpecError("its JSON is nested too deeply or has an overlong number") from None
    if isinstance(document, list) and document and all(isinstance(each, dict) for each in document):
        if len(document) > 1:
            raise SpecError(f"it holds {len(document)} matrices; import one at a time")
        (document,) = document
    if not isinstance(document, dict):
        raise SpecError('it must be a JSON object with "basis", "targets" and "rows"')
    if "format" in document:
        return Transformation.from_dict(document)
    return _from_plain(validated(_PlainMatrix, document), asked)


def _json_fault(text: str, error: json.JSONDecodeError) -> str:
    before, after = text[: error.pos].rstrip(), text[error.pos :].rstrip()
    if after.startswith(("//", "/*", "#")):
        cause = "a comment, which JSON does not allow"
    elif (before.endswith(",") and after.startswith(("}", "]"))) or "trailing comma" in error.msg:
        cause = "a comma before a closing bracket; remove it"
    elif not after or error.msg.startswith("Unterminated"):
        cause = "the file ends too soon, as if it were cut short"
    else:
        cause = f"{error.msg.lower()} at {after[:20]!r}"
    return f"line {error.lineno}, column {error.colno}: {cause}"


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise SpecError(f"{key[:40]}: the key appears twice")
        found[key] = value
    return found


def _from_plain(plain: _PlainMatrix, asked: Rows | None) -> Transformation:
    cells = np.atleast_2d(number_array("rows", plain.rows))
    shape = (len(plain.targets), len(plain.basis))
    shapes: dict[Rows, tuple[int, int]] = {"targets": shape, "basis": shape[::-1]}
    possible = [rows for rows in shapes if shapes[rows] == cells.shape and plain.rows_are in (None, rows)]
    if not possible:
        raise SpecError(
            f"rows: {' x '.join(map(str, cells.shape))} numbers do not fit {shape[0]} targets and "
            f"{shape[1]} basis leads"
            + (f" with a row for each of the {plain.rows_are}" if plain.rows_are else "")
        )
    rows = table_file.orientation(possible[0] if len(possible) == 1 else None, asked)
    card = Card(
        name=plain.name,
        citation=plain.citation,
        certainty="; ".join(filter(None, [plain.certainty, *plain.disagreements])),
        notes=[plain.note] if plain.note else [],
        basis_layout=plain.basis_layout.strip().lower(),
        target_layout=plain.target_layout.strip().lower(),
    )
    return Transformation.from_weights(
        [canonical_lead(lead) for lead in plain.basis],
        [canonical_lead(lead) for lead in plain.targets],
        cells.T if rows == "targets" else cells,
        None if plain.intercept_uv is None else number_array("intercept_uv", plain.intercept_uv),
        card,
    )
