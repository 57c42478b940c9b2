import doctest
import pickle

import numpy as np
import onnx
import pytest
from numpy.testing import assert_allclose

from tests.support.onnx_models import linear, parsed
from tests.transforms.methods.planted import BASIS, BEATS, TARGETS, WEIGHTS, make_recording
from transforms import DataError, ReadError, SpecError
from transforms.matrices import Transformation, from_function, from_onnx, load, own_models
from transforms.methods import transformation

RECORDING = make_recording()
GIVEN = RECORDING.samples(BASIS)


def applied(function, rate_hz=250, **options):
    return from_function(function, BASIS, TARGETS, rate_hz, **options).apply(RECORDING).microvolts


@pytest.mark.parametrize("module", [own_models, transformation])
def test_the_examples_run(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("rate_hz", [250, 500, 360, 257.3, 125])
def test_a_function_is_given_its_own_rate_and_unit(rate_hz):
    seen = []
    derived = applied(lambda mv: seen.append(mv) or mv @ WEIGHTS, rate_hz, unit="MV")
    assert len(seen[0]) == pytest.approx(6 * rate_hz, abs=1.5)
    assert np.abs(seen[0]).max() == pytest.approx(np.abs(GIVEN).max() / 1000, rel=0.05)
    assert_allclose(derived, GIVEN @ WEIGHTS, atol=0.1)


@pytest.mark.parametrize("window", [1, 7, 256, 1499, 1500, 4096])
def test_a_fixed_window_is_always_filled_and_the_pieces_join(window):
    lengths = set()
    assert_allclose(applied(lambda x: lengths.add(len(x)) or x @ WEIGHTS, window=window), GIVEN @ WEIGHTS)
    assert lengths == {window}


def test_the_edges_of_inner_windows_are_not_used():
    def spoilt_at_the_edges(x):
        derived = x @ WEIGHTS
        derived[:10] = derived[-10:] = 999
        return derived

    assert_allclose(applied(spoilt_at_the_edges, window=256)[10:-10], (GIVEN @ WEIGHTS)[10:-10])


@pytest.mark.parametrize("options", [{}, {"window": 100}, {"axes": "leads-first"}])
def test_the_targets_cannot_reach_a_model_and_it_cannot_change_the_recording(options):
    seen, before = [], RECORDING.microvolts.copy()

    def spy(x):
        seen.append((x.base, x.shape))
        x[:] = 0
        return x[:2] if options.get("axes") else x[:, :2]

    model = from_function(spy, BASIS, TARGETS, 250, **options)
    model.apply(RECORDING), model.derive(BEATS[0]), model.derive_strip(RECORDING.microvolts[:, :4], 250)
    assert len(seen) >= 3 and all(base is None and len(BASIS) in shape for base, shape in seen)
    assert np.array_equal(RECORDING.microvolts, before)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: (x @ WEIGHTS).T, r"wrong shape: \(2, 1500\).*transpose"),
        (lambda x: x[:, :3], "3 leads for 2 targets"),
        (lambda x: (x @ WEIGHTS)[:-4], "given 1,500 samples and must return as many"),
        (lambda x: None, "returned NoneType"),
        (lambda x: x @ WEIGHTS * [1, np.nan], "NaN in lead V3, for 1,500 of 1,500"),
        (lambda x: x @ WEIGHTS + np.inf, "infinite values"),
        (lambda x: x @ WEIGHTS * 1000, "implausible scale, far too large.*mV"),
        (lambda x: x @ WEIGHTS / 1000, "implausible scale, far too small.*mV"),
        (lambda x: x @ WEIGHTS.T, r"failed on an array of shape \(1500, 4\).*ValueError"),
    ],
)
def test_a_faulty_output_is_refused_with_its_cause(function, cause):
    with pytest.raises(DataError, match=cause):
        applied(function)


@pytest.mark.parametrize("level", [0, 3])
def test_a_flat_output_is_a_poor_model_but_no_fault(level):
    assert_allclose(applied(lambda x: np.full((len(x), 2), level), 500), level, atol=1e-9)


def test_a_gap_never_reaches_the_model_and_stays_a_gap():
    samples = GIVEN.copy()
    samples[100:120, 1] = np.nan
    derived = from_function(lambda x: x @ WEIGHTS, BASIS, TARGETS, 250).derive_strip(samples, 250)
    assert_allclose(derived, samples @ WEIGHTS)


def test_code_is_never_saved(tmp_path):
    model = from_function(lambda x: x @ WEIGHTS, BASIS, TARGETS, 250)
    with pytest.raises(SpecError, match="export the model to ONNX"):
        model.save(tmp_path / "model.json")
    assert not list(tmp_path.iterdir())
    assert model.checksum() != from_function(lambda x: x[:, :2], BASIS, TARGETS, 250).checksum()


@pytest.mark.parametrize("leads_first", [False, True])
@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("window", ["N", 400, 2048])
def test_onnx_models_of_every_layout(leads_first, batch, window):
    model = from_onnx(linear(WEIGHTS, leads_first, batch, window, squash=True), BASIS, TARGETS, 250, "mV")
    assert_allclose(model.apply(RECORDING).microvolts, 1000 * np.tanh(GIVEN / 1000) @ WEIGHTS, atol=0.01)


@pytest.mark.parametrize("suffix", [".json", ".npz", ".mat"])
def test_an_onnx_model_is_saved_whole(tmp_path, suffix):
    model = from_onnx(linear(WEIGHTS), BASIS, TARGETS, 500, training_subjects=[7], training_folds=range(1, 9))
    for again in (load(model.save(tmp_path / f"m{suffix}")), pickle.loads(pickle.dumps(model))):
        assert (again.checksum(), again.card) == (model.checksum(), model.card)
        assert_allclose(again.apply(RECORDING).microvolts, GIVEN @ WEIGHTS, atol=0.01)
    assert model.card.training_folds == list(range(1, 9))


def test_the_checksum_covers_the_file_and_how_it_is_fed():
    models = [
        from_onnx(linear(weights), BASIS, TARGETS, rate_hz)
        for weights, rate_hz in [(WEIGHTS, 500), (WEIGHTS / 2, 500), (WEIGHTS, 250)]
    ]
    assert len({model.checksum() for model in models}) == 3
    with pytest.raises(SpecError, match="the ONNX file has changed"):
        Transformation.from_dict(models[0].to_dict() | {"model": models[1].to_dict()["model"]})


def test_a_file_can_state_its_own_leads_and_rate(tmp_path):
    (path := tmp_path / "net.onnx").write_bytes(
        linear(WEIGHTS, basis="i,ii,v2,v5", targets="V1 V3", rate_hz="any")
    )
    assert repr(load(path)) == "<Transformation 'net': onnx, I, II, V2, V5 -> V1, V3>"
    path.write_bytes(linear(WEIGHTS))
    with pytest.raises(ReadError, match=r"net\.onnx: basis, targets, rate_hz: needed"):
        load(path)


def test_a_shape_that_does_not_settle_the_axes_is_not_guessed():
    square = linear(WEIGHTS, window=4)
    with pytest.raises(SpecError, match=r"axes: .* does not show where the leads are"):
        from_onnx(square, BASIS, TARGETS, 250)
    model = from_onnx(square, BASIS, TARGETS, 250, axes="samples-first")
    assert_allclose(model.derive_strip(GIVEN[:40], 250), GIVEN[:40] @ WEIGHTS, atol=0.01)
    with pytest.raises(SpecError, match=r"basis: it names 3 leads, but .* \(any, any, 4\)"):
        from_onnx(linear(WEIGHTS), BASIS[:3], TARGETS, 250)


HEAD = "g (float[N, 4] x) => (float[N, 4] y)"
PLACES = {
    "graph": HEAD + " { y = NODE }",
    "subgraph": HEAD + " { c = Constant<value = bool {1}>()  y = If<then_branch = a () => (float[N, 4] p) "
    "{ p = NODE }, else_branch = b () => (float[N, 4] q) { q = Identity(x) }>(c) }",
    "function": HEAD + ' { y = own.F(x) } <domain: "own", opset_import: ["": 18]> F (x) => (y) { y = NODE }',
}


@pytest.mark.parametrize("place", PLACES)
def test_custom_operators_and_external_data_are_refused_wherever_they_are(place):
    def content(node):
        return parsed(PLACES[place].replace("NODE", node), ', "own": 1').SerializeToString()

    sound = from_onnx(content("Neg(x)"), BASIS, ["a", "b", "c", "d"], 250)
    assert_allclose(sound.derive_strip(GIVEN, 250), -GIVEN, atol=0.01)
    for operator in ("com.example.Thing", "Thing", "com.microsoft.Gelu"):
        with pytest.raises(ReadError, match=f"custom operator {operator}"):
            from_onnx(content(f"{operator}(x)"), BASIS, TARGETS, 250)
    with pytest.raises(ReadError, match="external data"):
        from_onnx(content('Constant<value = float[1] w = ["location": "w.bin"]>()'), BASIS, TARGETS, 250)


def test_weights_that_onnx_saved_apart_are_refused(tmp_path):
    model = onnx.load_model_from_string(linear(WEIGHTS))
    onnx.save(model, tmp_path / "net.onnx", save_as_external_data=True, size_threshold=0)
    with pytest.raises(ReadError, match=r"net\.onnx: .*external data"):
        from_onnx(tmp_path / "net.onnx", BASIS, TARGETS, 250)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"", "not an ONNX model"), (linear(WEIGHTS)[:60], "cut short"), (pickle.dumps([1]), "Python pickle")],
)
def test_other_files_are_refused(content, cause):
    with pytest.raises(ReadError, match=cause):
        from_onnx(content, BASIS, TARGETS, 250)
