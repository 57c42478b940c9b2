"""Try an uploaded ONNX model before it joins the library, so that a fault shows at once."""

import numpy as np

from transforms.methods.transformation import Transformation

#: P, Q, R, S and T as (seconds into the beat, width in seconds, µV).
_WAVES = np.array(
    [(0.15, 0.025, 120), (0.28, 0.01, -150), (0.31, 0.012, 1000), (0.34, 0.01, -300), (0.56, 0.05, 300)]
)
_BEAT_S = 0.85
#: The second is an odd length, which finds a model that only claims to take any number of samples.
_LENGTHS_S = (10, 6.107)


def try_model(fitted: Transformation) -> None:
    """Raise ModelError if the model fails, passes a limit or returns no leads for a made-up ECG."""
    rate_hz = fitted.options["rate_hz"] or 500
    centres, widths, heights = _WAVES.T
    sizes = heights[:, None] * np.random.default_rng(0).uniform(0.4, 1.4, (len(_WAVES), len(fitted.basis)))
    for seconds in _LENGTHS_S:
        times = np.arange(round(seconds * rate_hz) | (seconds % 1 > 0))[:, None] / rate_hz % _BEAT_S
        fitted.derive_strip(np.exp(-0.5 * ((times - centres) / widths) ** 2) @ sizes, rate_hz)
