"""Matrices that come and go: the built-in ones, export and import."""

from functools import partial

from transforms.matrices.comparing import Comparison, compare
from transforms.matrices.exporting import FORMATS, Format, export, refusal
from transforms.matrices.importing import MAX_BYTES, parse
from transforms.matrices.loading import BUILT_IN, load
from transforms.matrices.own_models import from_function, from_onnx
from transforms.methods.transformation import EXPORTERS, Transformation

__all__ = [
    "BUILT_IN",
    "FORMATS",
    "MAX_BYTES",
    "Comparison",
    "Format",
    "Transformation",
    "compare",
    "export",
    "from_function",
    "from_onnx",
    "load",
    "parse",
    "refusal",
]

EXPORTERS.update({kind.extension: partial(export, format=name) for name, kind in FORMATS.items()})
