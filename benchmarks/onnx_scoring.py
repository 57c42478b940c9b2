"""Scoring a linear ONNX model on PTB-XL's strips, beside a plain loop: python -m benchmarks.onnx_scoring"""

from dataclasses import replace

import numpy as np
import onnxruntime
import wfdb
from onnx import TensorProto, helper, numpy_helper
from scipy import signal

import transforms
from benchmarks.common import SHARED, cpu_seconds

FOLDER = SHARED / "data" / "ptb-xl-100hz"
RATE_HZ = 100
MOST_RATIO = 2


def linear_onnx(weights: np.ndarray) -> bytes:
    """A model from (samples x basis) to (samples x targets)."""
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, ["samples", size])]
        for name, size in zip(("basis", "targets"), weights.shape, strict=True)
    ]
    node = helper.make_node("MatMul", ["basis", "weights"], ["targets"])
    stored = numpy_helper.from_array(weights.astype(np.float32), "weights")
    graph = helper.make_graph([node], "linear", *ends, [stored])
    return helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=9
    ).SerializeToString()


def main() -> None:
    cohort = transforms.read_cohort(FOLDER, n_jobs=-1)
    # An experiment scores one recording of each subject. Here each counts, so that both sides do equal work.
    cohort = replace(cohort, entries=[entry._replace(subject=entry.name) for entry in cohort.entries])
    matrix = transforms.load("ptbxl-balanced")
    content = linear_onnx(matrix.arrays["weights"])
    headers = {path.stem: path.with_suffix("") for path in FOLDER.rglob("*.hea")}
    paths = [str(headers[entry.name.rpartition("/")[2]]) for entry in cohort.entries]
    found = {}

    def ours() -> None:
        model = transforms.from_onnx(content, matrix.basis, matrix.targets, RATE_HZ, "uV")
        found["ours"] = transforms.score(
            cohort, model, segments=["strip"], progress=False
        ).subjects.rmse.mean()

    def plain_loop() -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        session = onnxruntime.InferenceSession(content, options)
        high_pass = signal.butter(4, 0.5, "highpass", fs=RATE_HZ, output="sos")
        errors = []
        for path in paths:
            millivolts, header = wfdb.rdsamp(path)
            filtered = signal.sosfiltfilt(high_pass, 1000 * millivolts, axis=0)
            basis, targets = (
                filtered[:, [header["sig_name"].index(lead) for lead in leads]]
                for leads in (matrix.basis, matrix.targets)
            )
            (derived,) = session.run(None, {"basis": basis.astype(np.float32)})
            errors.append(np.sqrt(np.mean((derived - targets) ** 2, axis=0)))
        found["loop"] = np.mean(errors)

    ours_s, loop_s = cpu_seconds(ours, 2), cpu_seconds(plain_loop, 2)
    print(f"{len(paths):,} of {len(headers):,} strips are usable")
    print(f"Mean RMSE: {found['ours']:.1f} µV, and {found['loop']:.1f} µV by the plain loop")
    missed = "" if ours_s <= MOST_RATIO * loop_s else ": MISSED"
    print(
        f"{ours_s:.1f} s against {loop_s:.1f} s; {ours_s / loop_s:.2f} times as long "
        f"(at most {MOST_RATIO}{missed})"
    )


if __name__ == "__main__":
    main()
