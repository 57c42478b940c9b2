"""Dynamic frontal lead selection."""

from collections.abc import Sequence

import numpy as np

from transforms.beat import Beat
from transforms.errors import SpecError
from transforms.leads import FRONTAL, lead_columns
from transforms.methods.base import Method, TrainingData
from transforms.methods.document import Shapes
from transforms.methods.frontal_rule import PAIRS, USUAL_PAIR, choose_pair
from transforms.methods.least_squares import Conditioning, regress
from transforms.methods.transformation import Transformation

EXACT_LIMB_LEADS = (
    "The six frontal leads follow from any two of them, up to rounding, so all 15 pairs give the same "
    "result. The pairs differ only in how much they amplify noise that arises in a single channel."
)


class FrontalSelection(Method):
    """A matrix for each of the 15 frontal pairs; the QRS axis and voltage choose one for each recording."""

    name = "frontal-selection"
    title = "Dynamic frontal lead selection"
    reads_beat = True
    without_beat = "leads I and II were used, not a pair chosen for this recording"
    why_no_table = "it is a library of 15 matrices and a rule that chooses among them"

    def leads_needed(self, basis: Sequence[str]) -> tuple[str, ...]:
        others = tuple(lead for lead in basis if lead not in FRONTAL)
        if len(basis) - len(others) < 2:
            raise SpecError(f"basis: frontal-selection needs two of the frontal leads {', '.join(FRONTAL)}")
        return FRONTAL + others

    def fit(self, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> Transformation:
        leads = self.leads_needed(basis)
        pooled = data.pooled([*leads, *targets])
        each = [pooled.select([*_with_pair(leads, pair), *targets]) for pair in PAIRS]
        size = len(_with_pair(leads, USUAL_PAIR))
        arrays = {"library": np.array([regress(moments, size)[:-1] for moments in each])}
        notes = [EXACT_LIMB_LEADS] if Conditioning.of(pooled, len(FRONTAL)).rank <= 2 else []
        return self._fitted(data, leads, targets, arrays, Conditioning.of(each[0], size), notes)

    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        return {"library": (len(PAIRS), len(_with_pair(basis, USUAL_PAIR)), len(targets))}

    def predict(
        self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        pair = USUAL_PAIR if typical is None else choose_pair(typical)
        columns = lead_columns(fitted.basis, _with_pair(fitted.basis, pair))
        return microvolts[:, columns] @ fitted.arrays["library"][PAIRS.index(pair)]


def _with_pair(leads: Sequence[str], pair: tuple[str, str]) -> tuple[str, ...]:
    return (*pair, *leads[len(FRONTAL) :])


def library(fitted: Transformation) -> dict[tuple[str, str], Transformation]:
    """Each pair's matrix on its own."""
    return {
        pair: Transformation.from_weights(_with_pair(fitted.basis, pair), fitted.targets, weights)
        for pair, weights in zip(PAIRS, fitted.arrays["library"], strict=True)
    }
