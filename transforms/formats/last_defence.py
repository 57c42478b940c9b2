"""The last defence against a misread, whatever the format: is the ECG among the channels that were kept?"""

from collections.abc import Mapping

import numpy as np

from transforms.wording import listed

_MOST_SAMPLES = 20_000
_FEWEST_SAMPLES = 100
#: Slopes are taken over these numbers of samples, so that the sampling rate need not be known.
_LAGS = (1, 2, 4, 8, 16)
#: The kurtosis of the slope is 1.5 for a sine and 3 for noise. QRS complexes make it far larger.
_SURELY_ECG, _SURELY_NOT_ECG = 7, 3.6
_CLEARLY_MORE = 1.5
_CHANNELS_COMPARED = 16
#: How well the slopes of a map's channel follow those of the others, at the least.
_BEATING_TOGETHER = 0.25


def _spikiness(column: np.ndarray) -> float | None:
    """The largest kurtosis of the slope; 0 for what cannot be an ECG, None for too few samples to tell."""
    values = column[np.isfinite(column)][:_MOST_SAMPLES]
    if len(values) < _FEWEST_SAMPLES:
        return None if len(values) else 0
    values = (values - values.mean()) / (np.ptp(values) or 1)
    steps = np.diff(values)
    # Switches and markers have few levels, and counters and clocks run one way.
    one_way = max((steps > 0).sum(), (steps < 0).sum()) > 0.9 * np.count_nonzero(steps)
    if len(np.unique(values)) < 8 or one_way:
        return 0
    slopes = (values[lag:] - values[:-lag] for lag in _LAGS)
    return max(float(np.mean(slope**4) / (np.mean(slope**2) ** 2 or np.inf)) for slope in slopes)


def looks_like_ecg(column: np.ndarray) -> bool:
    """Whether a channel has brief, steep deflections both ways, unlike a pressure pulse."""
    if (_spikiness(column) or 0) < _SURELY_ECG:
        return False
    fall, rise = np.nanpercentile(np.diff(column[:_MOST_SAMPLES]), [0.3, 99.7])
    return bool(0 < rise / 2.2 < -fall < rise * 2.2)


def is_unlike_ecg(column: np.ndarray, is_named_lead: bool = False) -> bool:
    """Whether a channel is empty, flat, a counter, a switch, noise or a slow wave such as breathing.

    A channel that the file itself calls a lead gets the benefit of the doubt, as it may just be noisy.
    """
    spikiness = _spikiness(column)
    return spikiness is not None and spikiness < (_SURELY_NOT_ECG if is_named_lead else _SURELY_ECG)


def are_separate_recordings(samples: np.ndarray) -> bool:
    """Whether the columns are ECGs whose beats come at different times, as no leads of one heart do."""
    some = samples[:_MOST_SAMPLES, :: max(1, samples.shape[1] // _CHANNELS_COMPARED)].T
    ecgs = [column for column in some if np.isfinite(column).all() and looks_like_ecg(column)]
    if 2 * len(ecgs) <= len(some):
        return False
    slopes = np.abs(np.diff(ecgs))
    slopes /= slopes.std(axis=1, keepdims=True)
    agreement = [np.corrcoef(own, slopes.sum(axis=0) - own)[0, 1] for own in slopes]
    return bool(np.median(agreement) < _BEATING_TOGETHER)


def is_suspect(kept: np.ndarray, are_named_leads: bool) -> bool:
    """Whether a kept channel is empty, or none is like an ECG. Only then are the dropped ones looked at."""
    return bool(np.isnan(kept).all(axis=0).any()) or all(
        is_unlike_ecg(each, are_named_leads) for each in kept.T
    )


def objection(kept: Mapping[str, np.ndarray], dropped: Mapping[str, np.ndarray]) -> str:
    """Why suspect channels are probably the wrong ones, or "". Both map names to first samples."""
    empty = [name for name, column in kept.items() if np.isnan(column).all()]
    bar = 0 if empty else _CLEARLY_MORE * max(_spikiness(column) or 0 for column in kept.values())
    likely = [
        name for name, each in dropped.items() if looks_like_ecg(each) and (_spikiness(each) or 0) > bar
    ]
    if not likely:
        return ""
    fault = f"there are no samples in {listed(empty)}" if empty else f"no ECG shows in {listed(kept)}"
    return f"{fault}, but what would be left out looks like an ECG: {listed(likely, 5)}"
