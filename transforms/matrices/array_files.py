"""NumPy and MATLAB files: the arrays under their own names, and the rest as JSON text beside them."""

import io
import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from transforms.errors import SpecError
from transforms.methods.transformation import Transformation


def _variables(fitted: Transformation, text_type: type) -> dict[str, Any]:
    document = fitted.to_dict()
    # MATLAB has no vectors and drops trailing axes of one, so the shapes are kept where the numbers were.
    document["arrays"] = {name: array.shape for name, array in fitted.arrays.items()}
    return {
        **fitted.arrays,
        **{key: document[key] for key in ("method", "units", "orientation")},
        "basis": np.array(fitted.basis, dtype=text_type),
        "targets": np.array(fitted.targets, dtype=text_type),
        "simulated": fitted.card.simulated,
        "description": json.dumps(document),
    }


def write_npz(fitted: Transformation) -> bytes:
    file = io.BytesIO()
    np.savez_compressed(file, allow_pickle=False, **_variables(fitted, str))
    return file.getvalue()


def write_mat(fitted: Transformation) -> bytes:
    from scipy.io import savemat

    file = io.BytesIO()
    savemat(file, _variables(fitted, object), do_compression=True)
    return file.getvalue()


def _read(kind: str, opener: Callable[[], Mapping[str, np.ndarray]]) -> Transformation:
    try:
        variables = opener()
        document = json.loads(variables["description"].item())
        shapes = document["arrays"].items()
        document["arrays"] = {name: variables[name].reshape(shape).tolist() for name, shape in shapes}
    # Both libraries raise nearly anything for a damaged file.
    except Exception:
        raise SpecError(f"it is damaged, or not a {kind} file that StudyHub exported") from None
    return Transformation.from_dict(document)


def _read_npz(content: bytes) -> Transformation:
    return _read("NumPy", lambda: np.load(io.BytesIO(content), allow_pickle=False))


def _read_mat(content: bytes) -> Transformation:
    from scipy.io import loadmat

    return _read("MATLAB", lambda: loadmat(io.BytesIO(content)))


READERS = {".npz": _read_npz, ".mat": _read_mat}
