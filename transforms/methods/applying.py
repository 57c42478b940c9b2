"""Derive leads from a raw recording, a piece at a time, so that memory does not grow with its length."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import ClassVar, Protocol

import numpy as np

from transforms.beat import Beat
from transforms.beats import Preprocessing, analyse, filter_signal
from transforms.beats.pieces import OVERLAP_S, Piece, pieces
from transforms.field_errors import validated
from transforms.labels import Labels
from transforms.leads import FRANK, FRONTAL, STANDARD_12, canonical_lead, lead_columns
from transforms.methods.binding import BoundLeads
from transforms.methods.bounds_assessing import Assessment
from transforms.methods.document import StoredFit
from transforms.methods.input_faults import input_warnings
from transforms.recording import Recording, Signal

#: A fit's ``predict``: from samples x basis, the rate and the typical beat to samples x targets.
Predict = Callable[[np.ndarray, float, Beat | None], np.ndarray]
#: Is told the stage of the work, and the share of that stage that is done.
Progress = Callable[[str, float], None]


class Needs(Protocol):
    """What must be known of a method to prepare a raw recording for it. ``Method`` explains each."""

    title: ClassVar[str]
    reads_beat: ClassVar[bool]
    without_beat: ClassVar[str]

    @property
    def needs_baseline(self) -> bool: ...


class DerivedSignal:
    """The derived leads of a signal, with a Recording's marks. Samples are worked out when asked for.

    The signal is cut into the same overlapping pieces whatever window is asked for, so a sample always has
    the same value.
    """

    #: The derived leads' error bounds, which ``Transformation.stream`` adds.
    assessment: Assessment

    def __init__(
        self,
        fitted: StoredFit,
        method: Needs,
        predict: Predict,
        signal: Signal,
        with_basis: bool = False,
        progress: Progress | None = None,
    ) -> None:
        self._fitted, self._predict, self._progress = fitted, predict, progress or (lambda *_: None)
        self._context_s = context_s(method)
        self.basis = basis = BoundLeads(signal, fitted.basis)
        self.rate_hz, self.n_samples = signal.rate_hz, signal.n_samples
        self._kept = tuple(lead for lead in basis.leads if with_basis and lead not in fitted.targets)
        self.leads = self._kept + fitted.targets
        self.derived = tuple(lead for lead in self._kept if lead in basis.derived) + fitted.targets
        self.layout = basis.layout if self._kept else fitted.card.target_layout
        self.simulated = getattr(signal, "simulated", False) or fitted.card.simulated
        self.labels = getattr(signal, "labels", Labels())
        warnings = [*getattr(signal, "warnings", ()), *basis.warnings, *_mismatches(fitted, basis)]
        warnings += self._faults(signal)
        self._given: Signal = basis
        if method.needs_baseline:
            preprocessing = _preprocessing(fitted)
            self._given = _Piecewise(basis, lambda at: filter_signal(basis, preprocessing, at.start, at.stop))
            warnings.append(
                f"{method.title} is not linear, so the basis leads were filtered as in training first; "
                "the derived leads have no baseline wander of their own."
            )
        self._typical = self._typical_beat(signal) if method.reads_beat else None
        if method.reads_beat and self._typical is None and signal.n_samples:
            warnings.append(f"No usable beat was found, so {method.without_beat}.")
        self.warnings = tuple(warnings)
        self._pieces = _Piecewise(self, self._derive)

    def window(self, start: int, stop: int) -> np.ndarray:
        return self._pieces.window(start, stop)

    def as_recording(self) -> Recording:
        marks = (self.warnings, self.derived, self.layout, self.simulated, self.labels)
        return Recording(self.leads, self.rate_hz, self.window(0, self.n_samples), *marks)

    def _derive(self, piece: Piece) -> np.ndarray:
        piece = _with_context(piece, self, self._context_s)
        given = self._given.window(piece.first, piece.last)
        derived = _across_gaps(self._fitted, self._predict, given, self.rate_hz, self._typical)[piece.core]
        self._progress("Deriving", piece.stop / self.n_samples)
        if not self._kept:
            return derived
        recorded = (
            given[piece.core] if self._given is self.basis else self.basis.window(piece.start, piece.stop)
        )
        return np.hstack([recorded[:, lead_columns(self.basis.leads, self._kept)], derived])

    def _faults(self, signal: Signal) -> list[str]:
        present = [canonical_lead(lead) for lead in signal.leads]
        others = [lead for lead in STANDARD_12 if present.count(lead) == 1 and lead not in self.basis.leads]
        seen = BoundLeads(signal, (*self.basis.leads, *others), self._watcher("Checking the recording", 1))
        return input_warnings(seen, self.basis.leads, seen.layout, seen.derived)

    def _typical_beat(self, signal: Signal) -> Beat | None:
        basis = BoundLeads(signal, self.basis.leads, self._watcher("Averaging its beats", 2))
        average = analyse(basis, _preprocessing(self._fitted)).average
        return average if average is not None and average.leads == basis.leads else None

    def _watcher(self, stage: str, passes: int) -> Callable[[int], None]:
        """Reports progress from the number of samples read, for work that goes through the pieces."""
        total, done = passes * sum(piece.last - piece.first for piece in pieces(self)), 0

        def count(samples: int) -> None:
            nonlocal done
            done += samples
            self._progress(stage, min(1, done / max(1, total)))

        return count


class _Piecewise:
    """A signal shaped like ``like``, whose samples ``make`` returns for one piece at a time."""

    def __init__(self, like: Signal, make: Callable[[Piece], np.ndarray]) -> None:
        self.leads, self.rate_hz, self.n_samples = like.leads, like.rate_hz, like.n_samples
        self._pieces = list(pieces(like))
        # A piece's context lies in its two neighbours.
        self._make = lru_cache(maxsize=3)(make)

    def window(self, start: int, stop: int) -> np.ndarray:
        start, stop, _ = slice(start, stop).indices(self.n_samples)
        samples = np.empty((max(0, stop - start), len(self.leads)))
        for piece in _touching(self._pieces, start, stop):
            first, last = max(start, piece.start), min(stop, piece.stop)
            samples[first - start : last - start] = self._make(piece)[
                first - piece.start : last - piece.start
            ]
        return samples


def _touching(parts: Sequence[Piece], start: int, stop: int) -> Iterator[Piece]:
    index = bisect_right(parts, start, key=lambda piece: piece.stop)
    while index < len(parts) and max(start, parts[index].start) < stop:
        yield parts[index]
        index += 1


def context_s(method: object) -> float:
    """How far before and after a piece a method must see, for the piece to equal that part of the whole."""
    return float(getattr(method, "context_s", OVERLAP_S))


def _with_context(piece: Piece, signal: Signal, seconds: float) -> Piece:
    """The context begins on a whole second, so that a model with strides keeps its phase in every piece."""
    second, reach = max(1, round(signal.rate_hz)), round(seconds * signal.rate_hz)
    first = max(0, piece.start - reach) // second * second
    return Piece(first, piece.start, piece.stop, min(signal.n_samples, piece.stop + reach))


def derive_samples(
    fitted: StoredFit, predict: Predict, basis: Recording, seconds: float, typical: Beat | None
) -> np.ndarray:
    """Samples x targets from basis leads that need no filtering, in pieces with ``seconds`` of context."""
    parts = [
        _across_gaps(fitted, predict, basis.window(piece.first, piece.last), basis.rate_hz, typical)[
            piece.core
        ]
        for piece in (_with_context(each, basis, seconds) for each in pieces(basis))
    ]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty((0, len(fitted.targets))), *parts])


def _across_gaps(
    fitted: StoredFit, predict: Predict, basis_uv: np.ndarray, rate_hz: float, typical: Beat | None
) -> np.ndarray:
    """Samples x targets, NaN in every row where a basis lead has no value."""
    gaps = ~np.isfinite(basis_uv)
    if not gaps.any():
        return predict(basis_uv, rate_hz, typical)
    if (broken := gaps.any(axis=1)).all():
        return np.full((len(basis_uv), len(fitted.targets)), np.nan)
    # Straight lines across the gaps, so that a method with lags loses no sample beside one.
    bridged = basis_uv.copy()
    for lead, gap in zip(bridged.T, gaps.T, strict=True):
        lead[gap] = np.interp(np.flatnonzero(gap), np.flatnonzero(~gap), lead[~gap])
    derived = predict(bridged, rate_hz, typical)
    derived[broken] = np.nan
    return derived


def _mismatches(fitted: StoredFit, basis: BoundLeads) -> list[str]:
    """Warnings that the matrix may not suit this recording."""
    warnings = []
    # Frank's leads are the same leads whichever layout's file they come in.
    if basis.layout != fitted.card.basis_layout and not set(basis.leads) <= set(FRANK):
        warnings.append(
            f"The matrix expects layout {fitted.card.basis_layout}, but the recording has layout "
            f"{basis.layout}; the derived leads may be wrong."
        )
    if fitted.card.simulated:
        warnings.append("The matrix was fitted on simulated data.")
    if estimated := [lead for lead in basis.derived if lead not in FRONTAL]:
        warnings.append(f"Basis lead {', '.join(estimated)} is itself derived, so errors add up.")
    return warnings


def _preprocessing(fitted: StoredFit) -> Preprocessing:
    """As ``Preprocessing.from_stored``, with an error that names the card's faulty key."""
    return validated(
        Preprocessing, {"analysis_version": 1} | fitted.card.preprocessing, "card.preprocessing."
    )
