"""One contender's per-subject scores, and the leads on which several contenders can be compared."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transforms.evaluation.statistics import with_lead_mean
from transforms.leads import STANDARD_12
from transforms.report import Cell

#: The ``training`` of a matrix that is fitted on the scored subject's own beats.
PATIENT_SPECIFIC = "patient-specific"
#: What can tell two contenders apart.
FACTORS = ("method", "training", "lead_set")


@dataclass(frozen=True, eq=False)
class ContenderScores:
    training: str
    method: str
    lead_set: str
    leads: tuple[str, ...]
    #: Segments x metrics x subjects x leads; NaN for a subject whom it did not score.
    values: np.ndarray
    #: Where noise is studied, subjects x leads: the main segment's RMSE without added noise, and the gain.
    clean_rmse_uv: np.ndarray | None = None
    noise_gain: np.ndarray | None = None
    #: Contenders of one space must give the same output; see ``noise.spanned_space``.
    space: Hashable | None = None
    #: The leads that its basis gives without error; None if that is not known.
    exact: tuple[str, ...] | None = None
    #: A control shows what can be had without deriving anything. It is never recommended.
    is_control: bool = False

    def cell(self, test: str, segment: str) -> Cell:
        return Cell(
            training=self.training, test=test, method=self.method, lead_set=self.lead_set, segment=segment
        )

    @cached_property
    def scored(self) -> np.ndarray:
        return ~np.isnan(self.values[:, 0]).any(axis=(0, 2))

    @cached_property
    def by_subject(self) -> np.ndarray:
        """Subjects x segments x metrics x leads + 1."""
        return self.on(self.leads)

    def on(self, leads: Sequence[str]) -> np.ndarray:
        """Subjects x segments x metrics x those leads and their mean."""
        return with_lead_mean(np.moveaxis(self.values, 2, 0)[..., [self.leads.index(x) for x in leads]])

    def rmse_uv(self, segment: int, leads: Sequence[str]) -> np.ndarray:
        """Each subject's mean RMSE over ``leads``, in which a lead that the basis gives counts as 0."""
        derived = [self.leads.index(lead) for lead in leads if lead in self.leads]
        return np.where(self.scored, self.values[segment, 0][:, derived].sum(axis=1) / len(leads), np.nan)


def label_among(contender: ContenderScores, everyone: Sequence[ContenderScores]) -> str:
    """The words that tell a contender from the others, such as "ridge" or "linear, per sex"."""
    if contender.is_control:
        return contender.method
    rivals = [each for each in everyone if not each.is_control]
    varying = [key for key in FACTORS if len({getattr(each, key) for each in rivals}) > 1]
    words = dict.fromkeys(getattr(contender, key) for key in varying)
    return ", ".join(filter(None, words)) or contender.method


def common_leads(contenders: Sequence[ContenderScores]) -> tuple[str, ...]:
    """One fixed set of leads on which all of these can be judged; empty if there is none.

    It is every lead that any of them derives, provided that each of the others derives or records it too.
    The leads that all of them derive would not do, since those ignore what one records and another must
    derive. They do serve where no contender records a lead that another derives.
    """
    derived = tuple(dict.fromkeys(lead for each in contenders for lead in each.leads))
    if set(derived) <= set(STANDARD_12):
        derived = tuple(lead for lead in STANDARD_12 if lead in derived)
    if all({*each.leads, *(each.exact or ())} >= set(derived) for each in contenders):
        return derived
    if any(each.exact is None or set(each.exact) & set(derived) for each in contenders):
        return ()
    return tuple(lead for lead in derived if all(lead in each.leads for each in contenders))
