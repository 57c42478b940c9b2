"""Warnings about a recording that a matrix is applied to: gaps, leads that fell off, exchanged electrodes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transforms.beats import FLAG_TITLES, Flag, analyse
from transforms.beats.faults import runs
from transforms.beats.pieces import Piece, pieces
from transforms.leads import FRONTAL
from transforms.recording import Recording, Signal
from transforms.wording import counted, listed

#: A lead is off where it stays within this range for ``_OFF_BLOCKS`` blocks in a row.
_OFF_UV, _BLOCK_S, _OFF_BLOCKS = 15.0, 0.5, 4
#: A lead that moves by less than this over a whole recording was never connected.
FLAT_UV = 1.0
#: Finding beats is slow, so a recording of more pieces than this has its beats checked in a sample of them.
_MOST_ANALYSED = 100
_ADVICE = {
    "limb_reversal": "If the electrodes were exchanged, the derived leads are wrong.",
    "precordial_swap": "If the electrodes were exchanged, the derived leads are wrong.",
    "flat": "An electrode may have come off; the derived leads are not valid there.",
    "clipped": "The derived leads are distorted there.",
    "noisy": "An electrode may be loose; the noise passes into the derived leads.",
    "amplitude": "The derived leads share that fault.",
}
_EXCHANGES = ("limb_reversal", "precordial_swap")


@dataclass
class _Stretches:
    """Where some fault lies, gathered piece by piece. Only the first few stretches are kept."""

    leads: set[str] = field(default_factory=set)
    first: list[list[int]] = field(default_factory=list)
    count: int = 0
    samples: int = 0
    _end: int = -1

    def add(self, mask: np.ndarray, leads: Sequence[str], offset: int) -> None:
        """``mask`` is leads x samples, from sample ``offset`` on."""
        if not mask.any():
            return
        self.leads.update(lead for lead, row in zip(leads, mask, strict=True) if row.any())
        starts, stops = (edges + offset for edges in runs(np.asarray(mask.any(axis=0))))
        continued = int(starts[0] == self._end)
        if continued and self.count <= 3:
            self.first[-1][1] = int(stops[0])
        self.first = (self.first + np.column_stack([starts, stops])[continued:][:3].tolist())[:3]
        self.count += len(starts) - continued
        self.samples += int((stops - starts).sum())
        self._end = int(stops[-1])

    def where(self, rate_hz: float) -> str:
        spans = [f"from {_clock(start / rate_hz)} to {_clock(stop / rate_hz)}" for start, stop in self.first]
        if self.count <= len(spans):
            return listed(spans)
        others = counted(self.count - len(spans), "more place")
        return f"{', '.join(spans)} and in {others} ({self.samples / rate_hz:,.1f} s in all)"


def input_warnings(signal: Signal, basis: Sequence[str], layout: str, derived: Sequence[str]) -> list[str]:
    """What is wrong with the basis leads, which are the signal's first leads.

    Its other leads only help to recognise exchanged electrodes. ``derived`` are those that were not recorded.
    """
    parts = list(pieces(signal))
    step = -(-len(parts) // _MOST_ANALYSED)
    gaps, off, flags = _Stretches(), {lead: _Stretches() for lead in basis}, []
    lowest, highest = np.full(len(basis), np.nan), np.full(len(basis), np.nan)
    for index, piece in enumerate(parts):
        microvolts = piece.read(signal)
        own = microvolts[: len(basis)]
        lowest = np.fmin(lowest, np.fmin.reduce(own, axis=1))
        highest = np.fmax(highest, np.fmax.reduce(own, axis=1))
        gaps.add(np.isnan(own[:, piece.core]), basis, piece.start)
        for lead, still in zip(basis, _still(own, signal.rate_hz)[:, None, piece.core], strict=True):
            off[lead].add(still, [lead], piece.start)
        if index % step == 0:
            part = Recording(signal.leads, signal.rate_hz, microvolts.T, (), tuple(derived), layout)
            flags.append((piece, _flags_on(basis, part)))
    dead = [lead for lead, swing in zip(basis, highest - lowest, strict=True) if not swing >= FLAT_UV]
    warnings = []
    if dead and signal.n_samples > 1:
        warnings.append(f"Basis lead {', '.join(dead)} is flat or empty; the derived leads are not valid.")
    elif gaps.count:
        warnings.append(
            f"Basis lead {', '.join(lead for lead in basis if lead in gaps.leads)} has a gap "
            f"{gaps.where(signal.rate_hz)}. The derived leads have no values there."
        )
    fell_off: dict[str, list[str]] = {}
    for lead in basis:
        if off[lead].count and lead not in dead:
            fell_off.setdefault(off[lead].where(signal.rate_hz), []).append(lead)
    warnings += [
        f"Basis lead {', '.join(leads)} is flat {where}. {_ADVICE['flat']}"
        for where, leads in fell_off.items()
    ]
    explained = {*dead, *(lead for leads in fell_off.values() for lead in leads)}
    return warnings + list(_flag_warnings(flags, basis, explained, signal.rate_hz))


def _clock(seconds: float) -> str:
    """A time from the start of a recording: "4.25 s" in the first minute, "1:02:03" after that."""
    if seconds < 60:
        return f"{round(seconds, 3):g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


def _still(microvolts: np.ndarray, rate_hz: float) -> np.ndarray:
    """Leads x samples: where a lead hardly moves, as at zero, at a rail or in an amplifier's own noise."""
    size, count = max(1, round(_BLOCK_S * rate_hz)), microvolts.shape[1]
    still = np.zeros((len(microvolts), -(-count // size)), dtype=bool)
    if count >= _OFF_BLOCKS * size:
        edges = np.arange(0, count, size)
        top, bottom = (
            extreme.reduce(sliding_window_view(extreme.reduceat(microvolts, edges, 1), _OFF_BLOCKS, 1), 2)
            for extreme in (np.maximum, np.minimum)
        )
        for shift in range(_OFF_BLOCKS):
            still[:, shift : shift + top.shape[1]] |= top - bottom < _OFF_UV
    return np.repeat(still, size, axis=1)[:, :count]


def _flags_on(basis: Sequence[str], part: Recording) -> list[Flag]:
    """The quality flags that bear on the basis leads. Mild noise is too common to be worth a warning."""
    has_frontal = not set(basis).isdisjoint(FRONTAL)
    return [
        flag
        for flag in analyse(part).flags
        if flag.kind in _ADVICE and (flag.serious or flag.kind != "noisy")
        if not flag.leads or set(flag.leads) & set(basis) or (flag.kind == "limb_reversal" and has_frontal)
    ]


def _flag_warnings(
    analysed: list[tuple[Piece, list[Flag]]], basis: Sequence[str], explained: set[str], rate_hz: float
) -> Iterator[str]:
    for kind, advice in _ADVICE.items():
        found = {
            index: flag
            for index, (_, flags) in enumerate(analysed)
            for flag in flags
            if flag.kind == kind
            if kind in _EXCHANGES or not flag.leads or set(flag.leads) & set(basis) - explained
        }
        # Many pieces give many chances of a false alarm, and a real exchange outlasts one piece.
        if kind in _EXCHANGES and len(analysed) > 2:
            found = {index: flag for index, flag in found.items() if {index - 1, index + 1} & found.keys()}
        if not found:
            continue
        first = min(found)
        named = {lead for flag in found.values() for lead in flag.leads}
        leads = ", ".join(lead for lead in basis if lead in named and kind not in _EXCHANGES)
        title = FLAG_TITLES[kind] + (f" {leads}" if leads else "")
        if len(analysed) > 1:
            title += (
                f", in {len(found)} of the {len(analysed)} stretches that were checked, first at "
                f"{_clock(analysed[first][0].start / rate_hz)}"
            )
        yield f"{title}. {_evidence(found[first])} {advice}"


def _evidence(flag: Flag) -> str:
    """A flag's evidence without what it says about averaging or review, since neither happens here."""
    if flag.kind in ("flat", "clipped") and "percent" in flag.numbers:
        return f"This affects up to {flag.numbers['percent']:.3g}% of the samples."
    before, scored, after = flag.evidence.partition(" (score")
    return before + after.partition(")")[2] if scored else before
