"""Assemble an ONNX graph node by node."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from transforms.version import VERSION

INPUT, OUTPUT = "basis", "derived"
#: Old enough for the runtimes of embedded devices.
_OPSET, _IR_VERSION = 13, 7


class Graph:
    """Values are known by their names. Any other input of a node becomes a constant."""

    def __init__(self) -> None:
        self._nodes: list[tuple[str, list[str], str, dict[str, Any]]] = []
        self._constants: dict[str, np.ndarray] = {}

    def __call__(self, operator: str, *inputs: str | ArrayLike, **attributes: Any) -> str:
        """Add a node, and return the name of its output."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        self._nodes.append((operator, names, f"{operator.lower()}{len(self._nodes)}", attributes))
        return self._nodes[-1][2]

    def _constant(self, values: ArrayLike) -> str:
        array, name = np.asarray(values), f"constant{len(self._constants)}"
        self._constants[name] = array.astype(np.int64 if array.dtype.kind == "i" else np.float32)
        return name

    def transposed(self, value: str, *order: int) -> str:
        return self("Transpose", value, perm=order)

    def length(self, value: str, axis: int) -> str:
        """The size of one axis, as a vector of one number."""
        return self("Gather", self("Shape", value), [axis])

    def held(self, signals: str, before: int, after: int) -> str:
        """A three-dimensional value whose last axis is extended by repeating its ends."""
        return self("Pad", signals, [0, 0, before, 0, 0, after], mode="edge")

    def joined(self, values: Sequence[str | ArrayLike], axis: int) -> str:
        return self("Concat", *values, axis=axis)

    def serialised(self, derived: str, basis: int, targets: int, about: dict[str, str]) -> bytes:
        # Imported here because listing the formats should not load the library.
        from onnx import TensorProto, helper, numpy_helper

        nodes = [*self._nodes, ("Identity", [derived], OUTPUT, {})]
        graph = helper.make_graph(
            [helper.make_node(operator, inputs, [name], **rest) for operator, inputs, name, rest in nodes],
            about["method"],
            [helper.make_tensor_value_info(INPUT, TensorProto.FLOAT, ["samples", basis])],
            [helper.make_tensor_value_info(OUTPUT, TensorProto.FLOAT, ["samples", targets])],
            [numpy_helper.from_array(array, name) for name, array in self._constants.items()],
        )
        model = helper.make_model(
            graph,
            opset_imports=[helper.make_opsetid("", _OPSET)],
            ir_version=_IR_VERSION,
            producer_name="StudyHub",
            producer_version=VERSION,
        )
        helper.set_model_props(model, about)
        return bytes(model.SerializeToString())
