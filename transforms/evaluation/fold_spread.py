"""The part of the sampling error that only a method's own fits can show.

``Refits`` lets least squares stand in for a method that is slow to refit. A more flexible method depends
more on its training subjects than least squares does. Cross-validation has already fitted it without each
fold, so those fits give a jackknife of that surplus at no cost of fitting.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from transforms.beat import STRIP
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.contenders import Contender, Fit
from transforms.evaluation.estimates import Estimates
from transforms.evaluation.lead_sets import plain_names
from transforms.evaluation.refits import Refits, stand_in
from transforms.evaluation.scorer import ComparedSpec
from transforms.evaluation.scoring import score
from transforms.evaluation.statistics import TIE
from transforms.evaluation.verdict import FEWEST_SUBJECTS
from transforms.methods.linear import Linear

#: At most this many folds' fits are scored again, each on at most this many subjects.
_MOST_FOLDS = 10
_MOST_SUBJECTS, _MOST_SUBJECTS_IF_SLOW = 180, 45


class FoldSpread:
    """Widens what ``refits`` gives, by a row of deviations for each fold."""

    def __init__(
        self,
        refits: Refits,
        fits: Sequence[tuple[Contender, Mapping[str, Sequence[Any]]]],
        subject_table: SubjectTable,
        tested: tuple[SubjectTable, np.ndarray],
        folds: np.ndarray,
        sharing: Callable[[Contender, SubjectTable], Mapping[str, np.ndarray]],
        spec: ComparedSpec,
    ) -> None:
        """``fits`` has, for each group that shares a matrix, a fit without each fold and one on everyone."""
        self._refits, self._table, self._folds, self._sharing = refits, subject_table, folds, sharing
        self._fits = [each for each in fits if not isinstance(each[0].method, Linear)]
        (self._tested, self._tested_rows), self._spec = tested, spec
        self._fold_count = int(folds.max()) + 1
        self._sampled_folds = _evenly(self._fold_count, _MOST_FOLDS)
        is_slow = spec.main_segment == STRIP or any(each.method.is_slow for each, _ in self._fits)
        self._probes = _evenly(len(self._tested), _MOST_SUBJECTS_IF_SLOW if is_slow else _MOST_SUBJECTS)
        self._changes: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def widen(
        self, means: Estimates, contenders: Sequence[ContenderScores], rows: np.ndarray, leads: Sequence[str]
    ) -> Estimates:
        """``means`` are the contenders' mean RMSEs over ``leads``, with a deviation for each of ``rows``."""
        widened = self._refits.widen(means, contenders, rows, leads)
        if not self._fits or len(contenders) < 2:
            return widened
        probed = np.isin(self._probes, rows)
        # Too few of a small group were scored again, so it takes the spread of everyone.
        probed |= probed.sum() < min(FEWEST_SUBJECTS, len(rows))
        kept = probed & (self._folds[self._tested_rows[self._probes]] != self._sampled_folds[:, None])
        change = np.zeros((len(kept), len(contenders)))
        for column, scores in enumerate(contenders):
            for at, (contender, _) in enumerate(self._fits):
                if contender.is_in(scores.cell("", "")):
                    judged = np.isin(plain_names(contender.lead_set.scored), leads)
                    level, surplus = (each[..., judged].sum(axis=-1) for each in self._surplus(at))
                    relative = (surplus * kept).sum(axis=1) / np.maximum((level * kept).sum(axis=1), TIE)
                    change[:, column] = relative * means.value[column]
        scale = (self._fold_count - 1) / np.sqrt(self._fold_count * max(len(change) - 1, 1))
        return Estimates(means.value, np.vstack([widened.deviations, (change.mean(axis=0) - change) * scale]))

    def _surplus(self, at: int) -> tuple[np.ndarray, np.ndarray]:
        """The probes' RMSEs (probes x leads) with the fit on everyone, and their surplus change.

        That is, for each sampled fold, how much more they change without it than those of least squares do.
        """
        if at not in self._changes:
            contender, fits = self._fits[at]
            shape = len(self._sampled_folds) + 1, len(self._probes), len(contender.lead_set.scored)
            own, linear = np.zeros(shape), np.zeros(shape)
            for name, members in self._sharing(contender, self._table).items():
                chosen = members[self._tested_rows[self._probes]]
                wanted = [self._fold_count, *self._sampled_folds.tolist()]
                if chosen.any() and all(fits[name][fold] is not None for fold in wanted):
                    with suppress(DataError):
                        pairs = [self._scored(contender, fits[name][x], members, x, chosen) for x in wanted]
                        own[:, chosen], linear[:, chosen] = np.swapaxes(np.nan_to_num(pairs), 0, 1)
            self._changes[at] = own[0], (own[1:] - own[0]) - (linear[1:] - linear[0])
        return self._changes[at]

    def _scored(
        self, contender: Contender, fit: Any, members: np.ndarray, fold: int, chosen: np.ndarray
    ) -> list[np.ndarray]:
        """The chosen probes' RMSEs with a fold's fit, and with least squares on the same subjects."""
        training = np.flatnonzero(members & (self._folds != fold))
        both: list[Fit] = [
            contender.transformation(fit),
            stand_in(contender).fit(self._table, training, self._spec),
        ]
        spec = self._spec.rmse_only(self._spec.main_segment)
        return [score(x, contender.lead_set, self._tested, self._probes[chosen], spec)[0, 0] for x in both]


def _evenly(count: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
