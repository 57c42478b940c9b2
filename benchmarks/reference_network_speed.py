"""The speed of ``twelve-lead`` on one core, against real time and against ONNX Runtime on its own export.

python -m benchmarks.reference_network_speed
"""

import numpy as np
import onnxruntime

import transforms
from benchmarks.common import SHARED, cpu_seconds
from benchmarks.reference_data import BASIS
from transforms.matrices import export
from transforms.matrices.loading import NETWORK

TIMES_REAL_TIME, TIMES_ONNX_RUNTIME = 200, 1.5
ROUNDS = 9


def measure(network: transforms.Transformation, given: transforms.Recording) -> None:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    fixed = network.for_basis(BASIS)
    session = onnxruntime.InferenceSession(export(fixed, "onnx", given.rate_hz), options)
    feed = {"basis": given.microvolts.astype(np.float32)}
    work = [
        lambda: session.run(None, feed)[0],
        lambda: fixed.derive_strip(given.microvolts, given.rate_hz),
        lambda: network.apply(given),
    ]
    apart_uv = np.abs(work[0]() - work[1]()).max()
    # In turns, so that a change in the machine's load reaches all three alike.
    peer_s, *ours_s = np.min([[cpu_seconds(each, 2) for each in work] for _ in range(ROUNDS)], axis=0)
    seconds = given.n_samples / given.rate_hz
    print(f"{seconds:.0f} s at {given.rate_hz:g} Hz")
    print(f"  ONNX Runtime: {1000 * peer_s:.1f} ms; its output is within {apart_uv:.3f} µV")
    for name, own_s in zip(("derive_strip", "apply, with its checks and bounds"), ours_s, strict=True):
        real, peer = seconds / own_s, own_s / peer_s
        print(f"  {name}: {1000 * own_s:.1f} ms")
        print(
            f"    {real:,.0f} times faster than real time", _target(TIMES_REAL_TIME, real >= TIMES_REAL_TIME)
        )
        print(
            f"    {peer:.2f} times ONNX Runtime's time",
            _target(TIMES_ONNX_RUNTIME, peer <= TIMES_ONNX_RUNTIME),
        )


def _target(value: float, met: bool) -> str:
    return f"(target {value:g}{'' if met else ': MISSED'})"


def main() -> None:
    network = transforms.load(NETWORK)
    for folder, repeats in (("ptb-xl-100hz", 1), ("chapman", 1), ("chapman", 60)):
        whole = transforms.read(min((SHARED / "data" / folder).rglob("*.hea")))
        samples = np.tile(whole.samples(BASIS), (repeats, 1))
        measure(network, transforms.Recording(BASIS, whole.rate_hz, samples))


if __name__ == "__main__":
    main()
