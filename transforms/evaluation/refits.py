"""How much cross-validated scores would change with other training subjects.

The spread of the subjects' scores misses this part of the sampling error. It matters most where a few
subjects steer a matrix, as a small class does that is given a large weight.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np

from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.contenders import Contender
from transforms.evaluation.estimates import JACKKNIFE_GROUPS, Estimates
from transforms.evaluation.lead_sets import plain_names
from transforms.evaluation.metrics.error import rmse
from transforms.evaluation.scoring import sums_of
from transforms.evaluation.spec import FitSpec
from transforms.evaluation.statistics import TIE
from transforms.methods.linear import Linear


def stand_in(contender: Contender) -> Contender:
    """The contender itself if it is quick to refit, or else the nearest linear regression that is."""
    method = contender.method
    if not isinstance(method, Linear):
        return Contender(Linear(), contender.lead_set, contender.training)
    changes = {"label": "", "optimise": "none"} | (
        {"weighting": "class"} if method.optimise != "none" else {}
    )
    return Contender(method.model_copy(update=changes), contender.lead_set, contender.training)


class Refits:
    """A jackknife: each contender is fitted again without one group of subjects at a time."""

    def __init__(
        self,
        contenders: Sequence[Contender],
        subject_table: SubjectTable,
        tested_rows: np.ndarray,
        sharing: Callable[[Contender, SubjectTable], Mapping[str, np.ndarray]],
        spec: FitSpec,
    ) -> None:
        """``tested_rows`` places each scored subject in the table; ``sharing`` says who shares a matrix."""
        self._contenders, self._table, self._tested_rows = contenders, subject_table, tested_rows
        self._sharing, self._spec = sharing, spec
        self._count = min(JACKKNIFE_GROUPS, len(subject_table))
        self._group = np.arange(len(subject_table)) % self._count
        self._scores: dict[object, np.ndarray] = {}

    def widen(
        self, means: Estimates, contenders: Sequence[ContenderScores], rows: np.ndarray, leads: Sequence[str]
    ) -> Estimates:
        """``means`` are the contenders' mean RMSEs over ``leads``, with a deviation for each of ``rows``."""
        fits = [self._stand_in_for(each) for each in contenders]
        # With one stand-in for all, other training subjects would move every score alike.
        if len({repr(each) for each in fits if each}) < 2 or len(rows) < 2:
            return means
        rows = self._tested_rows[rows]
        left_out = self._group[rows] == np.arange(self._count)[:, None]
        kept = ~left_out / np.maximum((~left_out).sum(axis=1, keepdims=True), 1)
        change = np.zeros((self._count, len(fits)))
        for column, fit in enumerate(fits):
            if fit:
                scores = self._rmse_uv(fit, tuple(leads))[:, rows]
                scale = means.value[column] / max(scores[0].mean(), TIE)
                change[:, column] = ((scores[1:] - scores[0]) * kept).sum(axis=1) * scale
        training = Estimates.of_jackknife(means.value, change).deviations
        return Estimates(means.value, left_out @ means.deviations + training)

    def _stand_in_for(self, scores: ContenderScores) -> Contender | None:
        """None for a contender that no other subject trains, such as a patient-specific matrix."""
        return next((stand_in(each) for each in self._contenders if each.is_in(scores.cell("", ""))), None)

    def _rmse_uv(self, contender: Contender, leads: tuple[str, ...]) -> np.ndarray:
        """(1 + groups) x subjects: the sum over the leads, with the fit on everyone and with each refit."""
        if (key := (repr(contender), leads)) not in self._scores:
            lead_set = contender.lead_set
            judged = [at for at, lead in enumerate(plain_names(lead_set.scored)) if lead in leads]
            moments = self._table.moments(self._spec.fitted_segment, lead_set.leads)
            found = np.zeros((self._count + 1, len(self._table)))
            for members in self._sharing(contender, self._table).values():
                own = moments.take(np.flatnonzero(members))
                for at, fit in enumerate(self._fits(contender, members)):
                    found[at, members] = rmse(sums_of(own, fit, lead_set))[:, judged].sum(axis=1)
            self._scores[key] = found
        return self._scores[key]

    def _fits(self, contender: Contender, members: np.ndarray) -> list[np.ndarray]:
        """The fit on all of the members, and then one without each group."""
        fits: list[np.ndarray] = []
        for group in range(-1, self._count):
            rows, fit = np.flatnonzero(members & (self._group != group)), None
            # A group may hold the last subject of a class that has a weight. The fit then stays as it was.
            with suppress(DataError):
                fit = np.vstack(contender.fit(self._table, rows, self._spec).affine() or ())
            if fit is None and not fits:
                return []
            fits.append(fits[0] if fit is None else fit)
        return fits
