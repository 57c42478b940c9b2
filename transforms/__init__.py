"""ECG lead transformations: read recordings, fit and apply matrices, and judge your own model.

Start with ``read_cohort`` or ``make_cohort``, and pass the cohort to ``fit``, ``cross_validate``, ``score``,
``validate`` or ``run``. ``from_function`` and ``from_onnx`` bring in a model that was trained elsewhere.

In the docstrings' examples, ``cohort`` is any cohort with the classes normal and LVH and the folds 1 to 3,
and ``recording`` is any 12-lead Recording.

The names in ``__all__`` are the supported interface. Submodules are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from transforms.errors import DataError, ReadError, SpecError, TransformsError
from transforms.recording import Recording
from transforms.version import VERSION as __version__

if TYPE_CHECKING:
    from transforms.beats import Beats, Preprocessing, analyse, find_beats
    from transforms.cohorts.cohort import Cohort
    from transforms.cohorts.loading import make_cohort, read_cohort
    from transforms.formats import read
    from transforms.matrices import Transformation, from_function, from_onnx, load
    from transforms.notebook.comparing import compare
    from transforms.notebook.experiments import cross_validate, run, score
    from transforms.notebook.fitting import fit
    from transforms.notebook.results import Results
    from transforms.notebook.validating import Validation, validate
    from transforms.simulation import simulate_cohort

__all__ = [
    "Beats",
    "Cohort",
    "DataError",
    "Preprocessing",
    "ReadError",
    "Recording",
    "Results",
    "SpecError",
    "Transformation",
    "TransformsError",
    "Validation",
    "__version__",
    "analyse",
    "compare",
    "cross_validate",
    "find_beats",
    "fit",
    "from_function",
    "from_onnx",
    "load",
    "make_cohort",
    "read",
    "read_cohort",
    "run",
    "score",
    "simulate_cohort",
    "validate",
]

# Imported on first use: SciPy alone would add a second to every command.
_HOMES = {
    "Beats": "beats",
    "Cohort": "cohorts.cohort",
    "Preprocessing": "beats",
    "Results": "notebook.results",
    "Transformation": "matrices",
    "Validation": "notebook.validating",
    "analyse": "beats",
    "compare": "notebook.comparing",
    "cross_validate": "notebook.experiments",
    "find_beats": "beats",
    "fit": "notebook.fitting",
    "from_function": "matrices",
    "from_onnx": "matrices",
    "load": "matrices",
    "make_cohort": "cohorts.loading",
    "read": "formats",
    "read_cohort": "cohorts.loading",
    "run": "notebook.experiments",
    "score": "notebook.experiments",
    "simulate_cohort": "simulation",
    "validate": "notebook.validating",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'transforms' has no attribute {name!r}")
    return getattr(import_module(f"transforms.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
