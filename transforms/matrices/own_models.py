"""Bring a model that was made elsewhere: a Python callable or an ONNX file."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from transforms.errors import ReadError, SpecError
from transforms.field_errors import validated
from transforms.leads import canonical_lead
from transforms.methods.card import Card
from transforms.methods.function_model import FunctionModel
from transforms.methods.onnx_file import inspect
from transforms.methods.onnx_model import OnnxModel
from transforms.methods.outside import Axes
from transforms.methods.transformation import Transformation

Leads = str | Iterable[str]
#: The ``rate_hz`` in a file's metadata for a model that works at any rate.
ANY_RATE = "any"


def from_function(
    function: Callable[..., Any],
    basis: Leads,
    targets: Leads,
    rate_hz: float | None = None,
    *,
    unit: str = "uV",
    axes: Axes = "samples-first",
    window: int | None = None,
    remove_baseline: bool = False,
    name: str = "",
    training_subjects: Iterable[str | int] = (),
    training_folds: Iterable[int] = (),
) -> Transformation:
    """Make a transformation of any callable, so that it can be scored, validated and applied.

    Parameters
    ----------
    function
        Maps an array of (samples x basis) to one of (samples x targets). It is given whole recordings, or
        pieces of about 48 s from those longer than a minute, and only ever the basis leads. A PyTorch
        module is given a tensor and runs in evaluation mode.
    basis, targets
        Lead names, in the order of the function's columns.
    rate_hz
        The rate that the function expects. Recordings are resampled to it, and its output is resampled
        back. None gives the function every recording at that recording's own rate.
    unit
        "uV", "mV" or "V": the unit of both its input and its output.
    axes
        "leads-first" for a function that takes and returns (leads x samples).
    window
        The number of samples, if the function takes only one length. Shorter recordings are mirrored to
        fill the window, and longer ones are cut into windows that overlap by a quarter.
    remove_baseline
        Whether ``apply`` filters out baseline wander first, for a model that was trained on filtered
        signals. Scoring always does, from the recorded and the derived leads alike.
    name
        What results call the model. The default is the function's own name.
    training_subjects, training_folds
        The subject ids or fold numbers that the model was trained on. They are left out of its scores.

    Returns
    -------
    Transformation
        It cannot be saved, since StudyHub never stores code. Export the model to ONNX for that.

    Examples
    --------
    >>> import numpy as np, transforms
    >>> def midway(basis_uv):
    ...     return basis_uv.mean(axis=1, keepdims=True)
    >>> model = transforms.from_function(midway, basis=["V2", "V4"], targets=["V3"], rate_hz=500)
    >>> model
    <Transformation 'midway': function, V2, V4 -> V3>
    >>> model.apply(transforms.Recording(("V2", "V4"), 500, np.array([[100.0, 300.0]]))).microvolts
    array([[200.]])
    """
    if not callable(function):
        advice = "; for a fitted regressor, pass its predict method" if hasattr(function, "predict") else ""
        raise SpecError(f"function: a {type(function).__name__} cannot be called{advice}")
    options = {"rate_hz": rate_hz, "unit": unit, "axes": axes, "window": window}
    model = validated(FunctionModel, options | {"function": function, "remove_baseline": remove_baseline})
    own_name = getattr(function, "__name__", type(function).__name__).replace("<lambda>", "function")
    card = _card(name or own_name, training_subjects, training_folds)
    return Transformation.of_model(model, lead_list("basis", basis), lead_list("targets", targets), card)


def from_onnx(
    file: str | os.PathLike[str] | bytes,
    basis: Leads | None = None,
    targets: Leads | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    *,
    axes: Axes | None = None,
    window: int | None = None,
    remove_baseline: bool | None = None,
    name: str = "",
    training_subjects: Iterable[str | int] = (),
    training_folds: Iterable[int] = (),
) -> Transformation:
    """Make a transformation of an ONNX model, which ONNX Runtime then runs.

    The model has one input, of (leads x samples) or (samples x leads), with or without a batch axis before
    them. Its first output holds the target leads, in either order of axes. A model with external data files
    or custom operators is refused.

    Parameters
    ----------
    file
        A path, or the bytes of the file.
    basis, targets
        Lead names, in the order of the model's input and output.
    rate_hz
        The rate that the model expects. Recordings are resampled to it, and its output is resampled back.
    unit
        "uV" (the default), "mV" or "V": the unit of both its input and its output.
    axes
        "leads-first" or "samples-first". Needed only if the input's declared shape fits both.
    window
        The number of samples, if the model takes only one length but does not declare it.
    remove_baseline, name, training_subjects, training_folds
        As for ``from_function``. The default name is that of the file.

    ``basis``, ``targets``, ``rate_hz``, ``unit``, ``axes`` and ``remove_baseline`` may be left out if the
    file's metadata has entries of those names.

    Returns
    -------
    Transformation
        It holds the model, so ``save("model.json")`` gives one file that any study can import.

    Examples
    --------
    >>> import numpy as np, onnx.parser, transforms
    >>> graph = onnx.parser.parse_model('''<ir_version: 8, opset_import: ["": 17]>
    ...     midway (float[1, 2, N] x) => (float[1, 1, N] y) { y = ReduceMean<axes = [1]>(x) }''')
    >>> model = transforms.from_onnx(graph.SerializeToString(), ["V2", "V4"], ["V3"], rate_hz=500, unit="mV")
    >>> model.apply(transforms.Recording(("V2", "V4"), 500, np.array([[250.0, 750.0]]))).microvolts
    array([[500.]])
    """
    content, path = (file, None) if isinstance(file, bytes) else (_read(Path(file)), Path(file))
    try:
        declared = inspect(content)
    except SpecError as error:
        raise ReadError(path or name or "ONNX model", str(error)) from None
    given = {"basis": basis, "targets": targets, "rate_hz": rate_hz, "unit": unit, "axes": axes}
    given["remove_baseline"] = remove_baseline
    stated: dict[str, Any] = {key: declared.metadata[key] for key in given if key in declared.metadata}
    stated |= {key: value for key, value in given.items() if value is not None}
    if missing := [key for key in ("basis", "targets", "rate_hz") if key not in stated]:
        raise SpecError(
            f"{', '.join(missing)}: needed for an ONNX model, and the file's metadata does not say. State "
            "this on the library's import page, or as arguments of transforms.from_onnx. Either can then "
            "write a JSON file that holds the model and these settings"
        )
    reads, derives = (lead_list(key, stated.pop(key)) for key in ("basis", "targets"))
    if stated.get("axes") not in (None, "leads-first", "samples-first"):
        raise SpecError(f'axes: must be "leads-first" or "samples-first", not {stated["axes"]!r:.40}')
    stated["axes"] = declared.axes_for(len(reads), stated.get("axes"))
    fixed = declared.window_for(stated["axes"])
    if window and fixed and window != fixed:
        raise SpecError(f"window: the model takes {fixed:,} samples at a time, not {window}")
    stated |= {
        "rate_hz": None if stated["rate_hz"] == ANY_RATE else stated["rate_hz"],
        "window": fixed or window,
        "sha256": hashlib.sha256(content).hexdigest(),
        "batched": len(declared.shape) == 3,
        "input_type": declared.input_type,
    }
    card = _card(name or (path.stem if path else "onnx"), training_subjects, training_folds)
    if "studyhub_card" in declared.metadata:
        card = _exported_card(declared.metadata["studyhub_card"], card)
    return Transformation.of_model(validated(OnnxModel, stated), reads, derives, card, content)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise ReadError(path, f"it cannot be opened ({error.strerror})") from None


def lead_list(key: str, leads: Leads) -> list[str]:
    """From a list of names, or from text: a JSON list, or names between commas or spaces."""
    try:
        if isinstance(leads, str) and leads.lstrip().startswith("["):
            leads = json.loads(leads)
        elif isinstance(leads, str):
            leads = filter(str.strip, re.split("[,;]" if re.search("[,;]", leads) else r"\s", leads))
        return [canonical_lead(lead) for lead in leads]
    except (TypeError, ValueError, AttributeError, RecursionError):
        raise SpecError(f'{key}: must be a list of lead names, such as ["I", "II", "V2"]') from None


def _card(name: str, subjects: Iterable[str | int], folds: Iterable[int]) -> Card:
    return validated(Card, {"name": name, "training_subjects": subjects, "training_folds": folds})


def _exported_card(text: str, declared: Card) -> Card:
    """The card that StudyHub wrote into its own export, under whatever the user has declared."""
    try:
        card = Card.model_validate_json(text)
    except ValueError:
        raise SpecError("studyhub_card: this entry of the model's metadata is damaged") from None
    return card.model_copy(update=declared.model_dump(exclude_defaults=True))
