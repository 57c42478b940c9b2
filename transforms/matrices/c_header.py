"""A matrix as a C99 header for firmware, in single precision and in fixed point."""

import math
import re
import textwrap
from importlib.resources import files
from string import Template

import numpy as np

from transforms.matrices.provenance import provenance
from transforms.methods.affine import CONSTANT
from transforms.methods.transformation import Transformation

#: Room for an electrode's offset as well as the ECG.
INPUT_LIMIT_UV = 1_000_000
_ECG_LIMIT_UV = 10_000
_INT32_MAX = 2**31 - 1


def _inputs(fitted: Transformation) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The names of the C function's inputs, the (targets x inputs) weights, and the intercepts."""
    table = fitted.coefficient_table()
    assert table is not None
    names, coefficients = table
    if names[-1] == CONSTANT and len(names) > len(fitted.basis):
        return names[:-1], coefficients[:-1].T, coefficients[-1]
    return names, coefficients.T, np.zeros(len(fitted.targets))


def obstacle(fitted: Transformation) -> str:
    if fitted.fitted_by.needs_baseline:
        return (
            "it multiplies leads together, which overflows fixed point and needs the baseline removed first"
        )
    _, weights, intercept = _inputs(fitted)
    if np.max(np.abs(weights).sum(axis=1) * INPUT_LIMIT_UV + np.abs(intercept)) >= _INT32_MAX / 2:
        return "its coefficients are so large that the derived leads could overflow 32 bits"
    return ""


def write(fitted: Transformation) -> bytes:
    names, weights, intercept = _inputs(fitted)
    shift = min(30, math.floor(math.log2(_INT32_MAX / max(np.abs(weights).max(), 1))))
    scale = 2**shift
    fixed, fixed_intercept = np.rint(weights * scale), np.rint(intercept * scale)
    rounding = np.abs(fixed / scale - weights)
    fixed_error = 0.5 + rounding.sum(axis=1).max() * INPUT_LIMIT_UV + 0.5 / scale
    # Each input, weight, product and sum rounds once, by at most 2^-24 of the sum of the terms' sizes.
    largest = np.max(np.abs(weights).sum(axis=1) * _ECG_LIMIT_UV + np.abs(intercept))
    float_error = (len(names) + 4) * 2**-24 * largest
    prefix = _identifier(fitted.card.name)
    about = provenance(fitted)
    if len(names) > len(fitted.basis):
        about.append("An input such as V2@-16ms is that lead 16 ms before the sample being derived.")
    template = Template((files(__package__) / "c_header.txt").read_text(encoding="ascii"))
    return template.substitute(
        name=prefix,
        NAME=prefix.upper(),
        about=_comment(about),
        inputs=len(names),
        outputs=len(fitted.targets),
        input_names=", ".join(map(_string, names)),
        output_names=", ".join(map(_string, fitted.targets)),
        weights=",\n".join(f"    {{{', '.join(map(_float, row))}}}" for row in weights),
        intercept=", ".join(map(_float, intercept)),
        fixed_weights=",\n".join(f"    {{{', '.join(str(int(cell)) for cell in row)}}}" for row in fixed),
        fixed_intercept=", ".join(f"{int(cell)}LL" for cell in fixed_intercept),
        shift=shift,
        input_limit=INPUT_LIMIT_UV,
        ecg_limit=_ECG_LIMIT_UV,
        weight_error=f"{rounding.max():.1e}",
        fixed_error=_rounded_up(fixed_error),
        float_error=_rounded_up(float_error),
    ).encode("ascii")


def _identifier(name: str) -> str:
    return "_".join(["studyhub", *re.findall("[a-z0-9]+", name.lower())])[:40].rstrip("_")


def _comment(lines: list[str]) -> str:
    """The text, made safe for a C comment: it cannot end it, start another, splice or form a trigraph."""
    plain = (re.sub(r"[^ -~]|[*\\?]", "_", line.replace("µ", "u")) for line in lines)
    return "\n".join(f" * {part}" for line in plain for part in textwrap.wrap(line, 100))


def _string(text: str) -> str:
    escaped = re.sub(rb"[^A-Za-z0-9 @+_.-]", lambda found: b"\\%03o" % found[0][0], text.encode())
    return f'"{escaped.decode()}"'


def _float(value: float) -> str:
    return f"{float(np.float32(value)):.9e}f"


def _rounded_up(bound: float) -> str:
    return f"{math.ceil(bound * 1000) / 1000:.3f}"
