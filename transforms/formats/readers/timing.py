"""What a time column says about the sampling rate and about missing rows."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from transforms.formats import gaps
from transforms.formats.contents import Contents, Unreadable
from transforms.formats.units import SECONDS_PER

#: (start, stop) -> those rows' times.
Times = Callable[[int, int], np.ndarray]

_TIME = re.compile(
    r"t|(?:elapsed|rel\w*|date)?[ _]?time(?:stamp)?s?|zeit|temps|tiempo"
    r"|s|secs?|seconds|ms|msec|millisec(?:onds)?|microsec|min"
)
_COUNTER = re.compile(
    r"#|n|no\.?|nr\.?|idx|index|row|unnamed: ?0|n?seq(?:uence)?|counter"
    r"|packet(?:[ _]?(?:no\.?|num\w*|counter))?"
    r"|samples?(?:[ _]?(?:#|no\.?|num\w*|index|interval|count(?:er)?))?"
)
_BLOCK = 2**20
# Narrower than the factor of 1000 between units, so at most one unit fits.
_ECG_RATES_HZ = (50, 20_000)


def is_time_name(name: str) -> bool:
    return bool(_TIME.fullmatch(name.lower()))


def is_counter_name(name: str) -> bool:
    return bool(_COUNTER.fullmatch(name.lower()))


def looks_like_time(opening: np.ndarray) -> bool:
    """No lead rises steadily for more than a few samples."""
    if len(opening) < 8 or not np.isfinite(opening).all():
        return False
    steps = np.diff(opening)
    typical = np.median(steps)
    return bool(steps.min() > 0 and np.mean(np.abs(steps - typical) < 0.6 * typical) > 0.7)


def looks_like_wrapping_counter(opening: np.ndarray) -> bool:
    """Whether a column counts up by one and starts again, as a packet number does."""
    steps = np.diff(opening)
    return bool(len(steps) >= 8 and np.mean(steps == 1) > 0.85 and (steps < 0).any())


def apply_times(source: Contents, times: Times, unit: str, counter: bool = False) -> None:
    """Give the source the rate and the gaps that its times show. A counter shows only gaps."""
    first = source.channels[0]
    if first.n_samples < 2:
        return
    if counter:
        times = _unwrapped(times, first.n_samples)
    step = _even_step(times, first.n_samples) or _step_with_gaps(source, times)
    if step is None:
        source.warnings.append("The time column is uneven. The rows were taken as evenly spaced.")
    if counter:
        return
    typical = step or float(np.median(np.diff(times(0, min(first.n_samples, _BLOCK)))))
    if typical < 1e-12:
        return
    fitting = [name for name in ("s", "ms", "us", "ns") if _is_ecg_rate(1 / (typical * SECONDS_PER[name]))]
    if not (unit_s := SECONDS_PER.get(unit.lower() or "".join(fitting))):
        return
    rate_hz = _rounded(1 / (typical * unit_s), times, first.n_samples, unit_s)
    # Times that count 0, 1, 2 may be milliseconds or only row numbers.
    if step is None or (not unit and step == 1):
        source.likely_rate_hz = rate_hz
    elif first.rate_hz is None:
        if not unit:
            source.warnings.append(f"The time column has no unit; only {fitting[0]} gives an ECG's rate.")
        for channel in source.channels:
            channel.rate_hz = rate_hz
    elif abs(rate_hz / first.rate_hz - 1) > 0.01:
        raise Unreadable(f"it states {first.rate_hz:g} Hz, but its time column gives {rate_hz:g} Hz")


def _unwrapped(counts: Times, n_rows: int) -> Times:
    """A counter that starts again at its limit, such as 255, made to count on."""
    wraps, lowest, highest = [np.empty(0, int)], np.inf, -np.inf
    for start, block in _blocks(counts, n_rows):
        wraps.append(start + 1 + np.flatnonzero(np.diff(block) < 0))
        lowest, highest = min(lowest, block.min()), max(highest, block.max())
    rows, period = np.concatenate(wraps), highest - lowest + 1
    if not len(rows) or not 2 < period < 2**33:
        return counts
    # Recordings that were pasted together start again too, but seldom often or at a power of two.
    if not (np.log2(period).is_integer() or (len(rows) > 2 and period <= 256)):
        return counts
    return lambda start, stop: (
        counts(start, stop) + period * rows.searchsorted(np.arange(start, stop), "right")
    )


def _is_ecg_rate(rate_hz: float) -> bool:
    return _ECG_RATES_HZ[0] <= rate_hz * 1.001 and rate_hz <= _ECG_RATES_HZ[1]


def _blocks(times: Times, n_rows: int) -> Iterator[tuple[int, np.ndarray]]:
    """Blocks that overlap by one row."""
    for start in range(0, n_rows - 1, _BLOCK):
        yield start, times(start, min(start + _BLOCK + 1, n_rows))


def _wander(times: Times, n_rows: int, step: float) -> float:
    """The range of the times' departures from an even grid."""
    departures = (
        block - step * np.arange(start, start + len(block)) for start, block in _blocks(times, n_rows)
    )
    return float(np.ptp([(each.min(), each.max()) for each in departures]))


def _even_step(times: Times, n_rows: int) -> float | None:
    """The step, if the times are an even grid but for their rounding."""
    for start, block in _blocks(times, n_rows):
        if len(wrong := np.flatnonzero(~(np.diff(block) >= 0) | ~(np.abs(block[1:]) < 1e19))):
            at = wrong[0] + bool(np.abs(block[wrong[0]]) < 1e19)
            fault = "runs backwards" if np.abs(block[at]) < 1e19 else "is empty or not a finite number"
            raise Unreadable(f"its time column {fault} at sample {start + at + 1:,}")
    step = float(times(n_rows - 1, n_rows)[0] - times(0, 1)[0]) / (n_rows - 1)
    steps = np.diff(times(0, min(n_rows, _BLOCK)))
    if not steps.any() or not np.isfinite(step):
        raise Unreadable("its time column stands still")
    # Times rounded about as coarsely as the step repeat or skip a tick at even intervals. Lost rows do not.
    tick = steps[steps > 0].min()
    ticks = np.round(steps / tick)
    is_coarse = np.mean(ticks == 0) > 0.05 or (ticks.max() <= 2 and np.sum(ticks != 1) >= 10)
    allowed = max(1.6 * tick, 0.95 * step) if is_coarse else 0.95 * step
    return step if _wander(times, n_rows, step) < allowed else None


def _step_with_gaps(source: Contents, times: Times) -> float | None:
    """The step, if every interval is a multiple of it. The source then gets gaps for its missing rows."""
    n_rows = source.channels[0].n_samples
    step = float(np.median(np.diff(times(0, min(n_rows, _BLOCK)))))
    if step < 1e-12:
        return None
    stored_starts, missing = [np.zeros(1, np.int64)], [np.zeros(1)]
    for start, block in _blocks(times, n_rows):
        multiples = np.diff(block) / step
        whole = np.round(multiples)
        jumps = np.flatnonzero(whole > 1)
        if whole.min() < 1 or np.abs(multiples - whole)[whole == 1].max(initial=0) > 0.4:
            return None
        stored_starts.append(start + 1 + jumps)
        missing.append(whole[jumps] - 1)
    stored, skipped = np.concatenate(stored_starts), np.concatenate(missing).cumsum()
    if len(stored) == 1:
        return None
    gaps.check_gaps(n_rows + skipped[-1], n_rows)
    source.fetch = gaps.spread(source.fetch, stored, stored + skipped.astype(np.int64), n_rows)
    for channel in source.channels:
        channel.n_samples += int(skipped[-1])
    source.warnings.append(f"The time column jumps. {gaps.gap_warning(len(stored))}")
    intervals = np.diff(times(0, min(n_rows, _BLOCK)))
    regular = intervals[np.round(intervals / step) == 1]
    return float(regular.mean()) if len(regular) else step


def _rounded(rate_hz: float, times: Times, n_rows: int, unit_s: float) -> float:
    """A whole number of hertz, if the rounding of the times explains the difference."""
    steps = np.diff(times(0, min(n_rows, _BLOCK)))
    uncertainty = min(float(np.ptp(steps)) * unit_s * rate_hz, 10) / (n_rows - 1)
    return float(round(rate_hz)) if abs(round(rate_hz) / rate_hz - 1) <= uncertainty else round(rate_hz, 6)
