"""What a model has to beat: least squares, and the population's average beat. Both are cross-validated."""

from dataclasses import dataclass, replace

import numpy as np

from transforms.beat import STRIP, Beat
from transforms.beats.strips import Strip
from transforms.cohorts.sampling import assign_folds, generator, pool_others
from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation.contenders import Contender
from transforms.evaluation.lead_sets import LeadSet
from transforms.evaluation.spec import Spec
from transforms.methods import make_method
from transforms.methods.transformation import Transformation
from transforms.protocols.fixed_matrix.validation.steering import Steering

AVERAGE_BEAT = "population average beat"
FOLDS = 10
#: The population's beat has so many points from P onset to QRS onset, in the QRS, and from there to T end.
_POINTS = 80
#: More subjects would not change the population's beat visibly.
_MOST_AVERAGED = 2000


@dataclass(frozen=True, eq=False)
class Baselines:
    """For each fold, the two baselines that were made from the subjects of the other folds."""

    lead_set: LeadSet
    #: The fold of each row of the subject table.
    folds: np.ndarray
    #: Folds x (basis + 1) x scored leads.
    coefficients: np.ndarray
    #: Folds x points x scored leads; see ``_marks``.
    shapes: np.ndarray
    steering: Steering

    @classmethod
    def of(cls, table: SubjectTable, lead_set: LeadSet, spec: Spec) -> "Baselines":
        """The folds are those that a cross-validation with the same seed would use."""
        lead_set, count = LeadSet("", lead_set.basis, lead_set.scored), min(FOLDS, len(table))
        folds = assign_folds(generator(spec.seed, "folds"), [("", name) for name in table.classes], count)
        segment = "PQRST" if spec.fitted_segment == STRIP else spec.fitted_segment
        moments = table.moments(segment, lead_set.leads)
        pooled = pool_others(moments, folds, count)
        coefficients = Contender(make_method("linear"), lead_set).fit_pooled(pooled)
        rows = np.unique(np.linspace(0, len(table) - 1, _MOST_AVERAGED).round().astype(int))
        sums = np.zeros((count, 3 * _POINTS + 1, len(lead_set.targets)))
        for fold, beat in zip(folds[rows], table.beats_at(rows), strict=True):
            sums[fold] += _in_common_time(beat, lead_set.targets)
        others = 1 - np.eye(count)
        subjects = others @ np.bincount(folds[rows], minlength=count)
        shapes = np.tensordot(others / subjects[:, None], sums, 1)
        return cls(lead_set, folds, coefficients, shapes, Steering.of(moments, len(lead_set.basis)))

    def least_squares(self, row: int) -> Transformation:
        return linear_fit(self.lead_set, self.coefficients[self.folds[row]])

    def average_beat(self, row: int, recorded: Beat) -> Beat:
        """The population's beat, stretched to the marks of ``recorded``. No sample of that beat is read."""
        points = np.interp(np.arange(len(recorded.microvolts)), _marks(recorded), _POINTS * np.arange(4))
        shape = self.shapes[self.folds[row]]
        samples = np.column_stack([np.interp(points, np.arange(len(shape)), lead) for lead in shape.T])
        span, outside = recorded.span("PQRST"), np.ones(len(samples), dtype=bool)
        outside[span] = False
        samples[outside] = 0
        return replace(recorded, microvolts=samples)


def linear_fit(lead_set: LeadSet, coefficients: np.ndarray) -> Transformation:
    return Transformation.from_weights(lead_set.basis, lead_set.scored, coefficients[:-1], coefficients[-1])


def repeated(beat: Beat, strip: Strip, peak_rows: np.ndarray) -> np.ndarray:
    """Samples x the beat's leads on the strip's time axis: the beat at each peak, and zero in between."""
    samples = np.zeros((len(strip.valid), len(beat.leads)))
    for first in (np.rint(peak_rows).astype(int) - (beat.peak_row or 0)).tolist():
        start, stop = max(first, 0), min(first + len(beat.microvolts), len(samples))
        if start < stop:
            samples[start:stop] += beat.microvolts[start - first : stop - first]
    return samples


def _marks(beat: Beat) -> list[int]:
    """The rows between which a beat is stretched. Without a P wave, the first stretch is one row long."""
    first = beat.qrs_onset - 1 if beat.p_onset is None else beat.p_onset
    return [first, beat.qrs_onset, beat.qrs_offset, beat.t_end]


def _in_common_time(beat: Beat, leads: tuple[str, ...]) -> np.ndarray:
    rows = np.interp(np.arange(3 * _POINTS + 1), _POINTS * np.arange(4), _marks(beat))
    samples = beat.samples(leads)
    return np.column_stack([np.interp(rows, np.arange(len(samples)), lead) for lead in samples.T])
