"""ECG lead transformations: read recordings, find beats, fit and apply matrices.

The names in ``__all__`` are the supported interface. Submodules are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from transforms.errors import DataError, ReadError, SpecError, TransformsError
from transforms.recording import Recording
from transforms.version import VERSION as __version__

if TYPE_CHECKING:
    from transforms.beats import Beats, Preprocessing, analyse, find_beats
    from transforms.formats import read
    from transforms.matrices import load
    from transforms.methods.transformation import Transformation

__all__ = [
    "Beats",
    "DataError",
    "Preprocessing",
    "ReadError",
    "Recording",
    "SpecError",
    "Transformation",
    "TransformsError",
    "__version__",
    "analyse",
    "find_beats",
    "load",
    "read",
]

# Imported on first use: SciPy alone would add a second to every command.
_HOMES = {
    "Beats": "beats",
    "Preprocessing": "beats",
    "analyse": "beats",
    "find_beats": "beats",
    "read": "formats",
    "load": "matrices",
    "Transformation": "methods.transformation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'transforms' has no attribute {name!r}")
    return getattr(import_module(f"transforms.{_HOMES[name]}"), name)
