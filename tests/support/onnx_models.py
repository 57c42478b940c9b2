"""Small ONNX models, written in ONNX's own text syntax."""

import numpy as np
import onnx
import onnx.parser
from onnx import numpy_helper


def parsed(text, imports="", **arrays):
    model = onnx.parser.parse_model(f'<ir_version: 10, opset_import: ["": 18{imports}]>\n{text}')
    for name, array in arrays.items():
        model.graph.initializer.append(numpy_helper.from_array(np.asarray(array, np.float32), name))
    return model


def linear(weights, leads_first=False, batch=True, window="N", squash=False, **metadata):
    """``weights`` are basis x targets. With ``squash`` the input passes through tanh, so its unit matters."""
    shapes = [
        ", ".join(["B"] * batch + [str(leads), str(window)][:: 1 if leads_first else -1])
        for leads in np.shape(weights)
    ]
    body = f"t = {'Tanh' if squash else 'Identity'}(x)  y = MatMul({'w, t' if leads_first else 't, w'})"
    text = f"linear (float[{shapes[0]}] x) => (float[{shapes[1]}] y) {{ {body} }}"
    model = parsed(text, w=np.transpose(weights) if leads_first else weights)
    onnx.helper.set_model_props(model, metadata)
    return model.SerializeToString()
