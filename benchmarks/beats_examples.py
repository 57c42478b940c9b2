"""Marked beats to fit the delineator on: LUDB's, varied in leads, rate, timing, size and noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from benchmarks import ludb
from transforms.beats.detection_signal import VIEW_HZ, cut, make_view, rows
from transforms.beats.mark_features import AFTER, BEFORE, MarkingBeat
from transforms.beats.marking import find_groups, intervals

_ROWS = np.arange(BEFORE + AFTER + 1)


@dataclass(frozen=True, eq=False)
class Shape:
    """The marked beats of one shape in one record."""

    #: Beats x leads x rows.
    segments: np.ndarray
    #: Beats x ``ludb.MARKS``, in rows.
    marks: np.ndarray
    since: np.ndarray
    until: np.ndarray


def shapes(record: ludb.Record, rate_hz: int) -> list[Shape]:
    microvolts = ludb.resampled(record.recording, rate_hz).microvolts.T
    view = make_view(microvolts, np.zeros(microvolts.shape, dtype=bool), rate_hz)
    waves, peaks, groups = find_groups(view)
    since, until = intervals(peaks)
    scale = rate_hz / ludb.RATE_HZ
    marks = np.full((len(peaks), len(ludb.MARKS)), np.nan)
    matched = ludb.match(record, view.spectrum.to_old(peaks) / scale)
    marks[matched[matched >= 0]] = view.spectrum.to_new(record.reference[matched >= 0] * scale)
    found = []
    for group in groups:
        centres = np.rint(group.centres).astype(int)
        own = marks[group.members] - centres[:, None] + BEFORE
        if np.isfinite(own[:, 1:]).any(axis=0).all():
            segments = cut(waves, centres, BEFORE, AFTER)
            found.append(Shape(segments, own, since[group.members], until[group.members]))
    return found


def example(shape: Shape, rng: np.random.Generator) -> tuple[MarkingBeat, np.ndarray]:
    """A beat that might have been recorded, and its marks in rows."""
    count = len(shape.segments)
    chosen = rng.permutation(count)[: count if rng.random() < 0.6 else rng.integers(1, count + 1)]
    marks = np.array(
        [np.median(m[np.isfinite(m)]) if np.isfinite(m).any() else np.nan for m in shape.marks.T]
    )
    if np.isfinite(shape.marks[:, 0]).sum() < 0.4 * np.isfinite(shape.marks[:, 1]).sum():
        marks[0] = np.nan
    since, until = (np.sort(gaps[chosen])[len(chosen) // 3] for gaps in (shape.since, shape.until))
    template = MarkingBeat(_other_leads(shape.segments[chosen].mean(axis=0), rng), since, until)
    template, marks = _other_sizes(template, marks, rng)
    if rng.random() < 0.25:
        template, marks = _other_rhythm(template, marks, rng)
    else:
        factors = np.exp(rng.normal(0, 0.06) + rng.normal(0, [0.1, 0.13, 0.1, 0.12]))
        template, marks = _stretched(template, marks, factors, rng)
    if rng.random() < 0.2:
        template = replace(template, since=template.since * np.exp(rng.normal(0, 0.3)))
    waves = _with_noise(template.waves, rng)
    if rng.random() < 0.1:
        # A file of one beat: cut close, and with no heart rate to go by.
        first, last = np.nanmin(marks) - rng.uniform(2, 30), marks[3] + rng.uniform(2, 40)
        waves = waves[:, _ROWS.clip(round(first), round(last))]
        template = replace(template, since=VIEW_HZ, until=VIEW_HZ)
    return replace(template, waves=waves.astype(np.float32)), marks


def _other_leads(waves: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    kind = rng.random()
    if kind < 0.25:
        waves = waves[rng.permutation(len(waves))[: rng.choice([1, 1, 2, 3, 4, 6, 8])]]
    elif kind < 0.4:
        waves = rng.normal(size=(rng.choice([3, 8, 16]), len(waves))) @ waves
    return waves * np.exp(rng.normal(0, 0.25, (len(waves), 1)))


def _other_sizes(
    template: MarkingBeat, marks: np.ndarray, rng: np.random.Generator
) -> tuple[MarkingBeat, np.ndarray]:
    """Taller or flatter P and T waves, and now and then a shifted ST segment, a U wave or no P wave."""
    p_onset, onset, offset, t_end = marks
    waves = template.waves - template.waves[:, round(onset) - 1, None]
    p_gain, t_gain = np.exp(rng.normal(0, [0.3, 0.45]))
    if np.isfinite(p_onset) and rng.random() < 0.1:
        p_gain, marks = 0.0, np.array([np.nan, *marks[1:]])
    gain = np.interp(_ROWS, [onset - 2, onset], [p_gain, 1]).astype(np.float32)
    beyond = np.diff(waves, axis=1, prepend=waves[:, :1]) * np.interp(_ROWS, [offset, offset + 10], [0, 1])
    waves = waves * gain + (t_gain - 1) * np.cumsum(beyond * (template.until + onset > _ROWS), axis=1)
    if rng.random() < 0.2:
        corners = [offset - 10, offset - 2, 0.35 * offset + 0.65 * t_end, t_end - 3]
        plateau = ndimage.gaussian_filter1d(np.interp(_ROWS, corners, [0, 1, 1, 0]), 1.5)
        waves = waves + rng.normal(0, 0.12, (len(waves), 1)) * np.ptp(waves, axis=1, keepdims=True) * plateau
    if rng.random() < 0.2:
        u_wave = np.exp(-0.5 * ((_ROWS - t_end - rng.uniform(18, 30)) / rng.uniform(8, 12)) ** 2)
        t_peak = waves[:, round(t_end) - rows(0.09), None] * np.exp(rng.normal(0, 0.4, (len(waves), 1)))
        waves = waves + rng.uniform(0.05, 0.3) * t_peak * u_wave
    return replace(template, waves=waves), marks


def _stretched(
    template: MarkingBeat, marks: np.ndarray, factors: np.ndarray, rng: np.random.Generator
) -> tuple[MarkingBeat, np.ndarray]:
    """``factors`` lengthen what precedes the QRS complex, the complex, ST-T, and what follows."""
    old = np.array([marks[1] - 1000, *marks[1:], marks[3] + 1000])
    new = np.append(0, np.cumsum(np.diff(old) * factors))
    new += BEFORE + rng.normal(0, 2.5) - np.interp(BEFORE, old, new)
    source = np.interp(_ROWS, new, old).clip(0, len(_ROWS) - 1.001)
    whole, part = source.astype(int), source % 1
    waves = template.waves[:, whole] * (1 - part) + template.waves[:, whole + 1] * part
    until = np.interp(marks[1] + template.until, old, new) - new[1]
    return MarkingBeat(waves, template.since * until / template.until, until), np.interp(marks, old, new)


def _other_rhythm(
    template: MarkingBeat, marks: np.ndarray, rng: np.random.Generator
) -> tuple[MarkingBeat, np.ndarray]:
    """The beat alone, repeated at 30 to 210 a minute, so that its waves run into those of its neighbours."""
    interval = VIEW_HZ * 60 / (rng.uniform(90, 210) if rng.random() < 0.8 else rng.uniform(30, 50))
    first = max(0, round(np.fmin(marks[0], marks[1] - rows(0.06))) - 3)
    last = min(len(_ROWS) - 1, round(marks[3]) + 6)
    alone = template.waves[:, _ROWS.clip(first, last)]
    alone = alone - alone[:, :1] - (alone[:, -1:] - alone[:, :1]) * np.interp(_ROWS, [first, last], [0, 1])
    qrs_factor = np.exp(rng.normal(-0.04, 0.13))
    qrs = (marks[2] - marks[1]) * qrs_factor
    qt = min((marks[3] - marks[1]) * (interval / template.since) ** rng.uniform(0.3, 0.55), 0.88 * interval)
    st_factor = np.clip(min(qt - qrs, rows(0.55)) / (marks[3] - marks[2]), 0.35, 1.7)
    factors = np.array(
        [np.clip(interval / template.since, 0.2, 1.2) ** 0.25, qrs_factor, st_factor, st_factor]
    )
    template, marks = _stretched(replace(template, waves=alone), marks, factors, rng)
    interval = round(max(interval, marks[3] - marks[1] + 4))
    waves = sum(template.waves.take(_ROWS + beat * interval, axis=1, mode="clip") for beat in range(-3, 3))
    if marks[0] + interval < marks[3] - rows(0.04):
        marks[0] = np.nan
    return MarkingBeat(waves, interval, interval), marks


def _with_noise(waves: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Muscle noise, fibrillatory waves and wander, each in some of the examples."""
    size = np.ptp(waves, axis=1).mean()
    for width, most in ((1, 0.012), (5, 0.012), (40, 0.04)):
        if rng.random() < 0.4:
            noise = ndimage.gaussian_filter1d(rng.normal(size=waves.shape), width)
            waves = waves + noise * (size * most * rng.random() / noise.std())
    return waves
