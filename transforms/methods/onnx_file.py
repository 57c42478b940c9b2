"""What an ONNX file declares, and why one is refused. Nothing here runs the model."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from transforms.errors import SpecError
from transforms.methods.outside import Axes
from transforms.wording import listed

_STANDARD_DOMAINS = ("", "ai.onnx", "ai.onnx.ml")
_INPUT_TYPES = {"FLOAT": "float32", "DOUBLE": "float64", "FLOAT16": "float16"}


@dataclass(frozen=True)
class Declared:
    """The one input of a model, and the text that its maker stored with it."""

    input_name: str
    #: A NumPy type's name.
    input_type: str
    #: None for an axis of any length.
    shape: tuple[int | None, ...]
    metadata: dict[str, str]

    def axes_for(self, basis_size: int, stated: Axes | None) -> Axes:
        """Whether leads or samples come first. The shape settles that, unless it fits both."""
        first, second = self.shape[-2:]
        lead_axis: dict[Axes, int | None] = {"leads-first": first, "samples-first": second}
        possible = [axes for axes, size in lead_axis.items() if size == basis_size]
        shown = f"({', '.join('any' if size is None else str(size) for size in self.shape)})"
        if not possible and first is None and second is None:
            possible = list(lead_axis)
        if not possible:
            raise SpecError(
                f"basis: it names {basis_size} leads, but the model's input has shape {shown}, with no axis "
                "of that length"
            )
        if stated and stated not in possible:
            raise SpecError(
                f"axes: the model's input has shape {shown}, which is {possible[0]}, not {stated}"
            )
        if not stated and len(possible) > 1:
            raise SpecError(
                f"axes: the model's input has shape {shown}, which does not show where the leads are; "
                'say "leads-first" or "samples-first"'
            )
        return stated or possible[0]

    def window_for(self, axes: Axes) -> int | None:
        return self.shape[-1 if axes == "leads-first" else -2]


def inspect(content: bytes) -> Declared:
    """Raises SpecError unless this is a whole model in one file, of standard operators, with one input."""
    import onnx
    from google.protobuf.message import DecodeError

    if content.startswith((b"PK\x03\x04", b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")):
        raise SpecError(
            "it is a Python pickle or a ZIP archive, such as a PyTorch checkpoint, not an ONNX model; "
            "export the model with torch.onnx.export, tf2onnx or skl2onnx"
        )
    try:
        model = onnx.load_model_from_string(content)
    except DecodeError:
        raise SpecError("it is not an ONNX model, or it is damaged or cut short") from None
    if not model.graph.output:
        raise SpecError("it is not an ONNX model, or its graph has no output")
    parts = list(_parts(model))
    tensors = [part for part in parts if isinstance(part, onnx.TensorProto)]
    if any(each.data_location == onnx.TensorProto.EXTERNAL or each.external_data for each in tensors):
        raise SpecError(
            "it keeps weights in an external data file, and only a model in one file is accepted; "
            'join them with onnx.save(onnx.load("model.onnx"), "whole.onnx")'
        )
    own = {(function.domain, function.name) for function in model.functions}
    used = {(part.domain, part.op_type) for part in parts if isinstance(part, onnx.NodeProto)}
    if custom := sorted(
        f"{domain}.{operator}".lstrip(".")[:80]
        for domain, operator in used - own
        if domain not in _STANDARD_DOMAINS
        or not onnx.defs.has(operator, "" if domain == "ai.onnx" else domain)
    ):
        raise SpecError(
            f"it uses the custom operator {listed(custom, 5)}; only the standard ONNX operators are run"
        )
    return _declared(model)


def _parts(message: Any) -> Iterator[Any]:
    """Every message within a protobuf, at any depth: subgraphs, functions and attributes included."""
    waiting = [message]
    while waiting:
        yield (part := waiting.pop())
        for field in part.DESCRIPTOR.fields:
            if field.message_type and field.is_repeated:
                waiting.extend(getattr(part, field.name))
            elif field.message_type and part.HasField(field.name):
                waiting.append(getattr(part, field.name))


def _declared(model: Any) -> Declared:
    import onnx

    weights = {tensor.name for tensor in model.graph.initializer}
    inputs = [each for each in model.graph.input if each.name not in weights]
    if len(inputs) != 1:
        names = f" ({listed([each.name[:40] for each in inputs], 5)})" if inputs else ""
        raise SpecError(f"it has {len(inputs)} inputs{names}, and must have one: the basis leads")
    tensor = inputs[0].type.tensor_type
    kind = {number: name for name, number in onnx.TensorProto.DataType.items()}.get(
        tensor.elem_type, "unknown"
    )
    if kind not in _INPUT_TYPES:
        raise SpecError(f"its input is of type {kind.lower()}, and must be floating-point numbers")
    shape = tuple(axis.dim_value if axis.dim_value > 0 else None for axis in tensor.shape.dim)
    if len(shape) not in (2, 3):
        raise SpecError(
            f"its input declares {len(shape)} axes, and must have leads and samples, with or without a batch "
            "axis before them"
        )
    if len(shape) == 3 and shape[0] not in (None, 1):
        raise SpecError(
            f"its input has a fixed batch of {shape[0]}; export it with a batch of 1, or of any size"
        )
    metadata = {entry.key: entry.value for entry in model.metadata_props}
    return Declared(inputs[0].name, _INPUT_TYPES[kind], shape, metadata)
