"""Exported models, run by ONNX Runtime alone, against ``apply``."""

import numpy as np
import onnx
import onnxruntime
import pytest
from numpy.testing import assert_allclose

import transforms
from tests.transforms.methods.planted import CHOICES, make_recording, usual_fit
from transforms import Recording, SpecError
from transforms.beats import filter_signal
from transforms.matrices import export

EXPORTED = [key for key in CHOICES if key not in ("adaptive", "frontal-selection")]


def open_export(fitted, rate_hz=None):
    content = export(fitted, "onnx", rate_hz)
    onnx.checker.check_model(content, full_check=True)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(content, options)
    return (lambda uv: session.run(["derived"], {"basis": uv.astype("f4")})[0]), (
        session.get_modelmeta().custom_metadata_map
    )


def assert_same_as_apply(fitted, recording):
    run, about = open_export(fitted, recording.rate_hz)
    basis = Recording(fitted.basis, recording.rate_hz, recording.samples(fitted.basis))
    given = filter_signal(basis) if about["remove_baseline"] == "true" else basis.microvolts
    assert_allclose(run(given), fitted.apply(basis).microvolts, atol=0.1)


@pytest.mark.parametrize("key", EXPORTED)
def test_onnx_runtime_gives_what_apply_gives(key):
    assert_same_as_apply(usual_fit(key), make_recording(rate_hz=257, seconds=4.3))


@pytest.mark.parametrize("key", ["linear", "extended", "svr-rbf", "lagged", "network"])
def test_nothing_beyond_the_stated_look_ahead_is_read(key):
    run, about = open_export(usual_fit(key), 250)
    samples = make_recording(seconds=20).samples(usual_fit(key).basis)
    changed = samples.copy()
    changed[4500:] += 3000
    first = np.flatnonzero(np.abs(run(changed) - run(samples)).max(axis=1) > 0)[0]
    stated_ms = float(about["look_ahead_ms"])
    assert 0.8 * stated_ms <= (4500 - first) * 4 <= stated_ms


def test_an_export_loads_again_with_its_card(tmp_path):
    fitted = usual_fit("lagged").with_card(name="mine", simulated=True, training_folds=[3])
    loaded, recording = transforms.load(fitted.save(tmp_path / "m.onnx")), make_recording(rate_hz=500)
    assert_allclose(loaded.apply(recording).microvolts, fitted.apply(recording).microvolts, atol=0.1)
    assert (loaded.card.simulated, loaded.card.training_folds) == (True, [3])
    assert export(loaded, "onnx") == (tmp_path / "m.onnx").read_bytes()


@pytest.mark.parametrize("rate_hz", [0, float("nan"), 1e9])
def test_an_absurd_rate_is_refused(rate_hz):
    with pytest.raises(SpecError, match="rate_hz: must be from"):
        export(usual_fit("lagged"), "onnx", rate_hz)
