"""Find and mark the beats of a whole recording, and choose those that go into its average."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from transforms.beats.detection_signal import make_view
from transforms.beats.fault_totals import FAULTS, FaultTotals, Inspected, inspect
from transforms.beats.faults import touched
from transforms.beats.marking import P_ONSET, PEAK, QRS_OFFSET, QRS_ONSET, T_END, mark_beats
from transforms.beats.marks import REASONS, Beats
from transforms.beats.morphology import Families
from transforms.beats.pieces import Piece, pieces
from transforms.beats.preprocessing import Preprocessing
from transforms.recording import Signal

LOWEST_RATE_HZ = 50
_SHORTEST_S = 0.25


@dataclass(frozen=True, eq=False)
class Scan:
    beats: Beats
    totals: FaultTotals
    #: For each fault, the leads in which it touches some beat, and those in which it spares next to none.
    hit: dict[str, np.ndarray]
    constant: dict[str, np.ndarray]


def find_beats(signal: Signal, preprocessing: Preprocessing | None = None) -> Beats:
    """Find every beat of one recording, with its wave marks.

    Parameters
    ----------
    signal
        A Recording, such as one from ``read``, with any leads.
    preprocessing
        Only its analysis version matters, because beats are found on a copy that has its own filter.

    Returns
    -------
    Beats
        ``peak``, ``p_onset``, ``qrs_onset``, ``qrs_offset`` and ``t_end`` hold one sample index for each
        beat. ``used`` says which beats are fit for averaging, and ``left_out`` why the others are not.

    Examples
    --------
    >>> beats = transforms.find_beats(recording)
    >>> qrs_ms = (beats.qrs_offset - beats.qrs_onset) * 1000 / recording.rate_hz
    >>> qrs_ms.shape == (len(beats),)
    True
    """
    return scan(signal, pieces(signal)).beats.converted((preprocessing or Preprocessing()).analysis_version)


def scan(signal: Signal, parts: Iterable[Piece]) -> Scan:
    """The beats in some consecutive pieces, with their outer QRS bounds, and the faults met on the way."""
    families, totals = Families(), FaultTotals(signal)
    tables = [np.zeros(0, dtype=_row_type(signal))]
    for piece in parts:
        inspected = inspect(signal, piece)
        totals.add(inspected)
        tables.append(_beat_table(signal, inspected, families))
    table = np.concatenate(tables)
    tables.clear()
    # Both neighbours may claim a beat on the border between two pieces.
    table = table[np.diff(table["marks"][:, PEAK], prepend=-np.inf) > 0.1 * signal.rate_hz]
    reason, hit, constant = _choose(signal, table, families)
    return Scan(_as_beats(signal, table["marks"], reason, ~constant["gap"]), totals, hit, constant)


def _row_type(signal: Signal) -> np.dtype:
    """One row a beat. Faults take one bit a lead."""
    bits = [(fault, np.uint8, (-(-len(signal.leads) // 8),)) for fault in FAULTS]
    return np.dtype(
        [("marks", float, (5,)), ("family", np.int32), ("noisy", bool), ("premature", bool), *bits]
    )


def _beat_table(signal: Signal, inspected: Inspected, families: Families) -> np.ndarray:
    piece, rate_hz = inspected.piece, signal.rate_hz
    enough = rate_hz >= LOWEST_RATE_HZ and signal.n_samples >= _SHORTEST_S * rate_hz
    view = make_view(inspected.microvolts, inspected.silent, rate_hz) if enough else None
    if view is None:
        return np.zeros(0, dtype=_row_type(signal))
    marked = mark_beats(view, families, len(signal.leads))
    marks = view.spectrum.to_old(marked.marks)
    table = np.zeros(len(marks), dtype=_row_type(signal))
    table["marks"], table["family"] = marks + piece.first, marked.family
    table["noisy"], table["premature"] = marked.noisy, marked.premature
    onset, t_end = marks[:, QRS_ONSET], marks[:, T_END]
    first = np.fmin(marks[:, P_ONSET], onset - 0.03 * rate_hz)
    # A signal without noise is flat right up to its waves, so a flat stretch must reach into them to count.
    spans = {"clipped": (first, t_end), "flat": (onset + 0.03 * rate_hz, t_end - 0.04 * rate_hz)}
    for fault in FAULTS:
        hit = touched(inspected.masks[fault], *spans.get(fault, (first, t_end + 1)))
        table[fault] = np.packbits(hit, axis=1)
    peak = table["marks"][:, PEAK]
    slack = 0.04 * rate_hz
    inside = (peak >= max(0, piece.start - slack)) & (peak <= min(signal.n_samples - 1, piece.stop + slack))
    return table[inside][np.argsort(peak[inside])]


def _choose(
    signal: Signal, table: np.ndarray, families: Families
) -> tuple[np.ndarray, dict[str, np.ndarray], dict[str, np.ndarray]]:
    """Each beat's reason for being left out, then ``hit`` and ``constant`` of the scan."""
    reason = np.zeros(len(table), dtype=np.uint8)

    def leave_out(beats: np.ndarray, why: str) -> None:
        reason[beats] = REASONS.index(why)

    usual = table["family"] == max(families.votes, key=families.votes.__getitem__, default=0)
    leave_out(table["noisy"], "noisy")
    leave_out(table["premature"], "premature")
    leave_out(~usual, "ectopic")
    marks, last = table["marks"], signal.n_samples - 1
    cut_off = (np.fmin(marks[:, P_ONSET], marks[:, QRS_ONSET] - 0.02 * signal.rate_hz) < 0) | (
        marks[:, T_END] > last
    )
    # A file of one beat may be trimmed to its waves.
    if len(table) > 1:
        leave_out(cut_off, "incomplete")
    kept = np.ones(len(signal.leads), dtype=bool)
    any_hit, constant = {}, {}
    for fault in FAULTS:
        hit = np.unpackbits(table[fault], axis=1, count=len(kept)).view(bool) & kept
        unfaulted = reason < REASONS.index("clipped")
        any_hit[fault], constant[fault] = hit.any(axis=0), _spared_leads(hit[usual & unfaulted])
        leave_out(hit[:, ~constant[fault]].any(axis=1) & unfaulted, fault)
        kept = ~constant["gap"]
    if not kept.any():
        leave_out(reason == 0, "gap")
    return reason, any_hit, constant


def _spared_leads(hit: np.ndarray) -> np.ndarray:
    """The leads whose fault (beats x leads) is so constant that avoiding it would leave next to no beat.

    Such a lead is flagged instead, and one bad electrode does not cost the whole recording.
    """
    spared = np.zeros(hit.shape[1], dtype=bool)
    counts = hit.sum(axis=0)
    enough = max(1, len(hit) // 10) if len(hit) else 0
    while (~hit[:, ~spared].any(axis=1)).sum() < enough:
        spared |= counts == counts[~spared].max()
    return spared


def _as_beats(signal: Signal, marks: np.ndarray, reason: np.ndarray, kept: np.ndarray) -> Beats:
    def indices(column: np.ndarray) -> np.ndarray:
        return np.rint(column).clip(0, max(0, signal.n_samples - 1)).astype(int)

    t_end = marks[:, T_END].copy()
    t_end[:-1] = np.maximum(np.minimum(t_end[:-1], marks[1:, QRS_ONSET] - 1), marks[:-1, QRS_OFFSET] + 1)
    has_p = marks[:, P_ONSET] >= 0
    return Beats(
        rate_hz=float(signal.rate_hz),
        leads=tuple(name for name, keep in zip(signal.leads, kept, strict=True) if keep),
        position=marks[:, PEAK].copy(),
        p_onset=np.where(has_p, indices(np.nan_to_num(marks[:, P_ONSET])), -1),
        qrs_onset=indices(marks[:, QRS_ONSET]),
        qrs_offset=indices(marks[:, QRS_OFFSET]),
        t_end=indices(t_end),
        reason=reason,
    )
