"""What a fitting method is given, and what it must provide."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from transforms.beat import Beat, Segment
from transforms.errors import DataError
from transforms.methods.card import Card
from transforms.methods.document import Shapes
from transforms.methods.least_squares import Conditioning
from transforms.methods.transformation import Transformation
from transforms.moments import Moments

MOST_TERMS = 2000
NO_INNER_SPLIT = "usual values, since an inner split needs two subjects"


#: Told the share of a long fit that is done. It may raise, to cancel the fit.
Progress = Callable[[float], None]
_watcher: ContextVar[Progress | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(progress: Progress) -> Iterator[None]:
    """Have every long fit that starts within this block report to ``progress``."""
    token = _watcher.set(progress)
    try:
        yield
    finally:
        _watcher.reset(token)


class WholeStrip(Protocol):
    """A whole recording without gaps."""

    @property
    def rate_hz(self) -> float: ...

    def samples(self, leads: Iterable[str]) -> np.ndarray: ...


@dataclass(frozen=True)
class TrainingData:
    """One row per beat. Signals are fetched on demand, since most methods need only the moments."""

    segment: Segment
    #: Per row: the unit that an inner split must keep whole.
    subjects: Sequence[str]
    #: Per row: its diagnostic class, or "".
    classes: Sequence[str]
    #: The rows' moments over the segment, stacked, for the named leads.
    moments: Callable[[Sequence[str]], Moments]
    beats: Callable[[], Sequence[Beat]]
    #: Per row. A weight of 2 equals the row given twice.
    weights: np.ndarray | None = None
    seed: int = 0
    #: The rows' whole recordings, one at a time. None where there are only beats.
    strips: Callable[[], Iterable[WholeStrip]] | None = None
    #: By default, whatever is ``watching``.
    progress: Progress | None = field(default_factory=_watcher.get)

    @classmethod
    def of_beats(
        cls,
        beats: Sequence[Beat],
        segment: Segment,
        subjects: Sequence[str] | None = None,
        classes: Sequence[str] | None = None,
        seed: int = 0,
    ) -> "TrainingData":
        """Without ``subjects``, each beat is its own unit, as in a patient-specific fit."""
        return cls(
            segment,
            [str(row) for row in range(len(beats))] if subjects is None else subjects,
            [""] * len(beats) if classes is None else classes,
            lambda leads: Moments.stack([Moments.of_beat(beat, segment) for beat in beats], leads),
            lambda: beats,
            seed=seed,
        )

    def row_weights(self) -> np.ndarray:
        weights = np.ones(len(self.subjects)) if self.weights is None else np.asarray(self.weights, float)
        if weights.shape != (len(self.subjects),) or not np.all((weights >= 0) & np.isfinite(weights)):
            raise DataError("training weights must be one number a row, none of them negative")
        if not weights.any():
            raise DataError("there is nothing to train on")
        return weights

    def weighted_beats(self) -> list[tuple[Beat, float]]:
        """The beats that count, each with its weight."""
        weights = self.row_weights()
        return [(beat, weight) for beat, weight in zip(self.beats(), weights, strict=True) if weight]

    def samples(self, leads: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """The segment's samples x leads of every beat that counts, and each sample's weight."""
        beats, weights = zip(*self.weighted_beats(), strict=True)
        each = [beat.samples(leads, self.segment) for beat in beats]
        return np.concatenate(each), np.repeat(weights, [len(rows) for rows in each])

    def subsample(self, leads: Sequence[str], most: int) -> tuple[np.ndarray, np.ndarray, int]:
        """As ``samples``, but at most so many, spread evenly over the beats; then how many there were."""
        rows = zip(self.subjects, self.beats(), self.row_weights(), strict=True)
        counted = [(name, beat.samples(leads, self.segment), weight) for name, beat, weight in rows if weight]
        counted.sort(key=lambda row: (row[0], row[1].tobytes()))
        samples = np.concatenate([each for _, each, _ in counted])
        weights = np.concatenate([np.full(len(each), weight) for _, each, weight in counted])
        if len(samples) <= most:
            return samples, weights, len(samples)
        # One draw from each of equal stretches: a fixed stride could fall in step with the beats.
        places = (np.arange(most) + np.random.default_rng(self.seed).random(most)) / most
        running = np.cumsum(weights)
        return samples[np.searchsorted(running, places * running[-1])], np.ones(most), len(samples)

    def shares_of_subjects(self) -> np.ndarray:
        """For each beat that counts, its part of its subject, so that every subject adds up to 1."""
        weights = self.row_weights()
        _, subject = np.unique(np.asarray(self.subjects)[weights > 0], return_inverse=True)
        return weights[weights > 0] / np.bincount(subject, weights[weights > 0])[subject]

    def checked_moments(self, leads: Sequence[str]) -> Moments:
        weights = self.row_weights()
        moments = self.moments(tuple(dict.fromkeys(leads)))
        if not np.isfinite(moments.products).all():
            raise DataError("the training beats have gaps or infinite samples")
        if not weights @ moments.count:
            raise DataError(f"the training beats have no samples in segment {self.segment}")
        return moments.select(leads)

    def pooled(self, leads: Sequence[str]) -> Moments:
        return self.checked_moments(leads).total(self.row_weights())

    def inner_folds(self, most: int) -> np.ndarray:
        """Per row, its fold in a seeded split by subject; -1 for a row without weight."""
        counted = self.row_weights() > 0
        names, subject = np.unique(np.asarray(self.subjects)[counted], return_inverse=True)
        folds = np.full(len(counted), -1)
        folds[counted] = (np.random.default_rng(self.seed).permutation(len(names)) % most)[subject]
        return folds

    def class_sizes(self) -> dict[str, int]:
        """The subjects of each class. One with rows in several counts once, in the first by name."""
        class_of: dict[object, str] = {}
        for subject, name, weight in zip(self.subjects, self.classes, self.row_weights(), strict=True):
            if weight and name:
                class_of[subject] = min(str(name), class_of.get(subject, str(name)))
        return dict(sorted(Counter(class_of.values()).items()))


class Method(BaseModel):
    """A way to fit a transformation. Its fields are its options in a spec."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: ClassVar[str]
    title: ClassVar[str]
    #: Whether its coefficients depend on the recording's typical beat.
    reads_beat: ClassVar[bool] = False
    #: If so, what it does for a recording that has none.
    without_beat: ClassVar[str] = ""
    #: Why a fit is not a table of coefficients, for a method whose fits may not be.
    why_no_table: ClassVar[str] = ""
    #: Whether a fit searches for its settings by an inner split, so that it can take seconds.
    searches: ClassVar[bool] = False
    #: Whether it must see a whole recording, so that an average beat would not be a fair input.
    reads_strip: ClassVar[bool] = False
    #: The seconds of signal that a piece of a long recording needs on each side.
    context_s: ClassVar[float] = 4.0

    label: str = Field(
        "",
        max_length=80,
        title="Label",
        description="An optional name for the results. You need one only to use the same method twice with "
        "different options.",
    )

    @property
    def display_name(self) -> str:
        return self.label or self.name

    @property
    def needs_baseline(self) -> bool:
        """Whether an offset in a basis lead would distort the derived waves, rather than only shift them."""
        return False

    @property
    def is_slow(self) -> bool:
        """Whether one fit can take seconds, so that a job should make each fit a part of its own."""
        return self.searches

    def as_choice(self) -> dict[str, Any]:
        """The table in a spec that stands for this method."""
        return {"name": self.name} | self.model_dump(mode="json", exclude_defaults=True)

    def leads_needed(self, basis: Sequence[str]) -> tuple[str, ...]:
        """The leads that it reads when asked for this basis."""
        return tuple(basis)

    @abstractmethod
    def fit(self, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> Transformation: ...

    def fit_pooled(self, pooled: Moments, basis: Sequence[str], targets: Sequence[str]) -> np.ndarray | None:
        """Many fits at once from pooled moments (... x leads x leads), or None if it needs more than those.

        The result is (... x basis + 1 x targets); its last row is the intercept.
        """
        return None

    @abstractmethod
    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        """The arrays that a fit holds. Stored files are checked against this."""

    @abstractmethod
    def predict(
        self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        """Samples x targets from finite samples x basis.

        ``typical`` holds only the basis leads, and is given only if ``reads_beat``. Its marks may come from
        other leads, so a method must not read them.
        """

    def affine(self, fitted: Transformation) -> tuple[np.ndarray, np.ndarray] | None:
        return None

    def term_names(self, basis: Sequence[str]) -> list[str]:
        """The rows of the array ``coefficients``, for a method that is one weighted sum of fixed terms."""
        return []

    @classmethod
    def for_terms(cls, terms: Sequence[str]) -> "Method | None":
        """The options with which it might have these terms."""
        return None

    def coefficient_table(self, fitted: Transformation) -> tuple[list[str], np.ndarray] | None:
        names = self.term_names(fitted.basis)
        return (names, fitted.arrays["coefficients"]) if names else None

    def noise_gain(self, fitted: Transformation) -> np.ndarray | None:
        return None

    def stored_options(self) -> dict[str, Any]:
        """Defaults included, so that a stored fit outlives a change of default."""
        return self.model_dump(mode="json", exclude={"label"})

    def _fitted(
        self,
        data: TrainingData,
        basis: Sequence[str],
        targets: Sequence[str],
        arrays: dict[str, np.ndarray],
        conditioning: Conditioning,
        notes: Sequence[str] = (),
    ) -> Transformation:
        card = Card(
            segment=data.segment,
            training_mix=data.class_sizes(),
            seed=data.seed,
            rank=conditioning.rank,
            condition_number=conditioning.condition_number,
            notes=[*conditioning.notes(), *notes],
        )
        options = self.stored_options()
        return Transformation(self.name, tuple(basis), tuple(targets), arrays, options, card, self)
