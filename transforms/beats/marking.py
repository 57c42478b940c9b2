"""Mark every beat of one piece. Like beats are marked together, on their mean, where noise is least."""

from dataclasses import dataclass

import numpy as np

from transforms.beats.delineation import delineate
from transforms.beats.detection import detect
from transforms.beats.detection_signal import VIEW_HZ, DetectionSignal, cut, rows
from transforms.beats.mark_features import AFTER, BEFORE, MarkingBeat
from transforms.beats.morphology import HALF_WIDTH, REACH, BeatGroup, Families, Shifts, group_by_shape, summit

#: The columns of a table of marks.
P_ONSET, QRS_ONSET, PEAK, QRS_OFFSET, T_END = range(5)
_LONE_INTERVAL = rows(1.0)
_T_REACH = rows(0.06)


@dataclass(frozen=True, eq=False)
class Marked:
    #: Beats x 5, in fractional rows of the view.
    marks: np.ndarray
    #: The shape of each beat; -1 for a rare one.
    family: np.ndarray
    noisy: np.ndarray
    premature: np.ndarray


def find_groups(view: DetectionSignal) -> tuple[np.ndarray, np.ndarray, list[BeatGroup]]:
    """The view's waves with noisy leads toned down, the beats, and their groups, the usual shape first."""
    peaks, clarity = detect(view)
    waves = view.waves * (clarity / clarity.max()).astype(np.float32)[:, None]
    if not len(peaks):
        return waves, peaks, []
    since, _ = intervals(peaks)
    # In bigeminy the counts tie, and the usual beats are those that do not come early.
    groups = group_by_shape(waves, peaks)
    lateness = np.minimum(since / np.median(since), 1.3) ** 2
    return waves, peaks, sorted(groups, key=lambda group: -lateness[group.members].sum())


def intervals(peaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows since the beat before and until the beat after; at the ends, the usual interval."""
    gaps = np.diff(peaks)
    usual = np.median(gaps) if len(gaps) else _LONE_INTERVAL
    return np.append(usual, gaps), np.append(gaps, usual)


def make_template(waves: np.ndarray, peaks: np.ndarray, group: BeatGroup) -> tuple[MarkingBeat, np.ndarray]:
    """A group's mean beat without its outliers, and all its beats (beats x leads x rows)."""
    centres = np.rint(group.centres).astype(int)
    segments = cut(waves, centres, BEFORE, AFTER)
    since, until = (interval[group.members] for interval in intervals(peaks))
    typical = np.ones(len(centres), dtype=bool)
    if len(centres) > 2:
        distance = ((segments - segments.mean(axis=0))[:, :, ::3] ** 2).sum(axis=(1, 2))
        typical = distance <= 2.5 * np.median(distance)
    since, until = np.sort(since[typical]), np.sort(until[typical])
    # With an irregular rhythm the neighbours that come soonest are the ones that show in the mean.
    soon = len(since) // 3
    return MarkingBeat(segments[typical].mean(axis=0), since[soon], until[soon]), segments


def mark_beats(view: DetectionSignal, families: Families, n_leads: int) -> Marked:
    waves, peaks, groups = find_groups(view)
    marks = np.zeros((len(peaks), 5))
    family = np.full(len(peaks), -1)
    noisy = np.zeros(len(peaks), dtype=bool)
    for group in groups:
        template, segments = make_template(waves, peaks, group)
        p_onset, onset, offset, t_end = delineate(template)
        onset = _paced_onset(view.spikes, group.centres - BEFORE, onset, offset)
        peak = _peak(template.waves, onset, offset)
        main = group is groups[0]
        if main or len(group.members) > 2:
            complex_ = np.zeros((n_leads, 2 * (HALF_WIDTH + REACH) + 1))
            complex_[view.leads] = cut(template.waves, np.array([round(peak)]), *[HALF_WIDTH + REACH] * 2)[0]
            if known := families.recognise(complex_):
                family[group.members], peak = known[0], float(np.clip(round(peak) + known[1], onset, offset))
            elif main:
                family[group.members], peak = families.found(complex_), round(peak)
        marks[group.members] = group.centres[:, None] - BEFORE + [p_onset, onset, peak, offset, t_end]
        if len(group.members) > 2:
            marks[group.members, T_END] += _t_shifts(template.waves, segments, offset, t_end)
            noisy[group.members] = _outliers(template.waves, segments, group.centres, onset, t_end)
    if groups:
        families.votes[family[groups[0].members[0]]] += len(groups[0].members)
    return Marked(marks, family, noisy, _premature(marks[:, PEAK]))


def _paced_onset(spikes: np.ndarray, origins: np.ndarray, onset: float, offset: float) -> float:
    """A paced complex begins as its spike ends, however slowly it gets going."""
    delay = spikes[:, None] - origins - onset
    near = (delay > -rows(0.04)) & (delay < min(rows(0.03), (offset - onset) / 5))
    if 2 * near.any(axis=0).sum() <= len(origins):
        return onset
    return onset + float(np.median(delay[near])) + 0.006 * VIEW_HZ


def _peak(waves: np.ndarray, onset: float, offset: float) -> float:
    """Where the complex is farthest from the level at its onset."""
    first = int(onset)
    swing = waves[:, first : int(offset) + 2] - waves[:, first, None]
    return float(np.clip(first + summit((swing**2).sum(axis=0)[None])[0][0], onset + 1, offset - 1))


def _t_shifts(template: np.ndarray, segments: np.ndarray, offset: float, t_end: float) -> np.ndarray:
    """How much later than the template's each beat's T wave is, as QT follows the heart rate."""
    first, stop = round(offset + 0.35 * (t_end - offset)), round(t_end) + 2
    if stop + _T_REACH > template.shape[1] or stop - first < 8:
        return np.zeros(len(segments))
    shifts = Shifts(segments[:, :, first - _T_REACH : stop + _T_REACH], stop - first)
    shift, likeness = shifts.match(template[:, first:stop], slice(None))
    return np.where((likeness > 0.85) & (np.abs(shift) < min(_T_REACH, (t_end - offset) / 3)), shift, 0)


def _outliers(
    template: np.ndarray, segments: np.ndarray, centres: np.ndarray, onset: float, t_end: float
) -> np.ndarray:
    """Beats that stray from the template, in any lead, far more than the others do."""
    span = slice(max(0, round(onset) - rows(0.04)), round(t_end) + 1)
    # Segments are cut at whole rows, which alone sets a steep complex apart from the template.
    lag = (np.rint(centres) - centres).astype(np.float32)[:, None, None]
    stray = (segments[:, :, span] - template[:, span] - lag * np.gradient(template[:, span], axis=1)).std(
        axis=2
    )
    size = template[:, span].std(axis=1)
    allowed = 3 * np.median(stray, axis=0) + 0.15 * size + 0.1 * size.mean()
    return (stray > allowed).any(axis=1)


def _premature(peaks: np.ndarray) -> np.ndarray:
    """Beats that come early in an otherwise steady rhythm. In atrial fibrillation none does."""
    early = np.zeros(len(peaks), dtype=bool)
    gaps = np.diff(peaks)
    if len(gaps) >= 4:
        usual = np.median(gaps)
        if np.median(np.abs(gaps - usual)) < 0.06 * usual:
            early[1:] = (gaps < 0.8 * usual) & (gaps < 0.85 * np.append(usual, gaps[:-1]))
    return early
