import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat

import transforms
from tests.transforms.methods.planted import (
    BASIS,
    BEATS,
    CHOICES,
    TARGETS,
    WEIGHTS,
    fit,
    make_beat,
    usual_fit,
)
from transforms import ReadError, SpecError, Transformation
from transforms.matrices import FORMATS, compare, export, refusal
from transforms.methods.taps import taps

BEAT = make_beat(100)
WITHOUT_TABLE = {"svr-rbf", "frontal-selection", "adaptive", "network"}
READ_BEATS = {"frontal-selection", "adaptive"}
PRODUCTS = {"extended", "polynomial", "cubic"}
AWKWARD = '=1+1 */ ??/ "$x" \\input{a} 100% µ 中\n#error\\'


def saved(fitted, format, folder):
    path = folder / f"matrix{FORMATS[format].extension}"
    path.write_bytes(export(fitted, format))
    return path


@pytest.mark.parametrize("key", CHOICES)
@pytest.mark.parametrize("format", FORMATS)
def test_a_format_holds_a_method_or_says_why_not(key, format, tmp_path):
    fitted = usual_fit(key).with_card(name=AWKWARD, simulated=True, basis_layout="mason-likar")
    refused = {
        "csv": WITHOUT_TABLE,
        "latex": WITHOUT_TABLE,
        "c": WITHOUT_TABLE | PRODUCTS,
        "onnx": READ_BEATS,
    }
    if key in refused.get(format, ()):
        with pytest.raises(SpecError, match=rf"cannot hold this {fitted.method} transformation: \w+"):
            export(fitted, format)
    elif format in ("c", "latex", "onnx"):
        assert b"simulated data" in export(fitted, format)
    else:
        loaded = transforms.load(saved(fitted, format, tmp_path))
        assert_allclose(loaded.derive(BEAT), fitted.derive(BEAT), atol=1e-9)
        assert (loaded.card.simulated, loaded.card.basis_layout) == (True, "mason-likar")
        assert format == "csv" or (loaded.card, loaded.checksum()) == (fitted.card, fitted.checksum())


def test_an_unknown_format_is_refused():
    assert "choose from json, csv" in refusal(usual_fit("linear"), "pdf")


def test_numpy_and_matlab_files_can_be_used_without_studyhub():
    fitted = Transformation.from_weights(BASIS, TARGETS, WEIGHTS)
    arrays = np.load(io.BytesIO(export(fitted, "npz")), allow_pickle=False)
    for variables in (arrays, loadmat(io.BytesIO(export(fitted, "mat")), simplify_cells=True)):
        assert_array_equal(variables["weights"], WEIGHTS)
        assert (tuple(variables["basis"]), tuple(variables["targets"])) == (BASIS, TARGETS)


def test_a_changed_or_damaged_array_file_is_refused(tmp_path):
    path = saved(usual_fit("linear"), "npz", tmp_path)
    np.savez(path, **dict(np.load(io.BytesIO(path.read_bytes()))) | {"weights": WEIGHTS})
    with pytest.raises(ReadError, match="checksum"):
        transforms.load(path)
    for format in ("npz", "mat"):
        path = saved(usual_fit("linear"), format, tmp_path)
        path.write_bytes(path.read_bytes()[:300])
        with pytest.raises(ReadError, match="damaged"):
            transforms.load(path)


PROGRAM = """
#include <stdio.h>
#include "matrix.h"
#include "matrix.h"
int main(void) {
    const char *names[] = NAME_OUTPUT_NAMES;
    int32_t whole[NAME_INPUTS], fixed[NAME_OUTPUTS];
    float given[NAME_INPUTS], single[NAME_OUTPUTS];
    puts(names[0]);
    for (;;) {
        for (int i = 0; i < NAME_INPUTS; i++) {
            if (scanf("%d", &whole[i]) != 1) return 0;
            given[i] = (float)whole[i];
        }
        name_derive_float(given, single);
        name_derive_fixed(whole, fixed);
        for (int i = 0; i < NAME_OUTPUTS; i++) printf("%.9g %d ", (double)single[i], fixed[i]);
        puts("");
    }
}
"""


def run_header(fitted, inputs, folder):
    """The first output's name, the float and fixed outputs, and the two stated errors."""
    if not shutil.which("gcc"):
        pytest.skip("needs gcc")
    header = saved(fitted, "c", folder).read_text(encoding="ascii")
    prefix = re.search(r"#ifndef (\w+)_H", header)[1]
    source = PROGRAM.replace("NAME_", f"{prefix}_").replace("name_", f"{prefix.lower()}_")
    (folder / "main.c").write_text(source, encoding="ascii")
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    subprocess.run(["gcc", *flags, "main.c", "-o", "main.exe"], cwd=folder, check=True)
    given = " ".join(map(str, inputs.ravel())).encode()
    done = subprocess.run([folder / "main.exe"], input=given, capture_output=True, check=True)
    name, *lines = done.stdout.decode().splitlines()
    outputs = np.loadtxt(lines)
    return name, outputs[:, ::2], outputs[:, 1::2], [*map(float, re.findall(r"_ERROR_UV (\S+)", header))]


@pytest.mark.parametrize("scale", [1, 300])
def test_the_c_header_stays_within_its_stated_error(scale, tmp_path):
    odd = AWKWARD.replace("\n", "")
    fitted = Transformation.from_weights(BASIS, (odd, "V3"), WEIGHTS * scale / 3.001, [-12.3, 0.4])
    rng = np.random.default_rng(0)
    inputs = np.vstack([rng.integers(-10_000, 10_001, (500, 4)), rng.choice([-(10**6), 10**6], (50, 4))])
    name, single, fixed, stated = run_header(
        fitted.with_card(name=AWKWARD, citation=AWKWARD), inputs, tmp_path
    )
    expected = fitted.apply(transforms.Recording(BASIS, 500, inputs)).microvolts
    assert name == odd
    assert np.abs(single - expected)[:500].max() <= stated[0] < 0.01 * scale
    assert np.abs(fixed - expected).max() <= stated[1] < 0.5 + 0.003 * scale


def test_the_c_header_of_a_lagged_fit_takes_the_taps(tmp_path):
    # Lags of whole samples, so that the taps are whole microvolts too.
    fitted, samples = fit({"name": "lagged", "lags_ms": [16, 40]}, BEATS), BEAT.samples(BASIS).round()
    inputs = taps(samples, BEAT.rate_hz, fitted.fitted_by.lags_ms, slice(None)).astype(int)
    _, single, fixed, stated = run_header(fitted, inputs, tmp_path)
    expected = fitted.apply(transforms.Recording(BASIS, BEAT.rate_hz, samples)).microvolts
    assert np.abs(single - expected).max() <= stated[0]
    assert np.abs(fixed - expected).max() <= stated[1]


def test_coefficients_that_would_overflow_are_refused():
    assert "overflow" in refusal(Transformation.from_weights(BASIS, TARGETS, WEIGHTS * 1e4), "c")


def test_latex_keeps_text_as_text():
    fitted = Transformation.from_weights(["[a_b]", "II"], ["V&1"], [[-0.5], [2e-6]]).with_card(name=AWKWARD)
    text = export(fitted, "latex").decode()
    assert r"Term & V\&1 \\" in text
    assert r"{[a\_b]} & $-0.5000$ \\" in text
    assert r"{II} & $2.000 \times 10^{-6}$ \\" in text
    assert r"''\$x'' \textbackslash{}input\{a\} 100\%" in text
    assert r"\input" not in text


def test_a_formula_in_a_lead_name_is_guarded_and_read_back(tmp_path):
    path = saved(Transformation.from_weights(["=A1", "-aVR"], ["+V1"], [[1], [-2]]), "csv", tmp_path)
    assert path.read_bytes() == b"derived lead,'=A1,'-aVR\r\n'+V1,1.0,-2.0\r\n"
    assert transforms.load(path).basis == ("=A1", "-aVR")


def test_two_matrices_are_compared_by_name():
    first = Transformation.from_weights(["I", "II"], ["V1"], [[1], [2]])
    second = Transformation.from_weights(["II"], ["V3", "V1"], [[3, 4]])
    terms, targets, ours, theirs = compare(first, second)
    assert (terms, targets) == (["I", "II"], ["V1", "V3"])
    assert_array_equal([ours, theirs], [[[1, np.nan], [2, np.nan]], [[np.nan, np.nan], [4, 3]]])
    assert compare(first, usual_fit("adaptive")) is None
