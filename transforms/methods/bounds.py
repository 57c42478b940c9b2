"""Error bounds as a card keeps them, and their calibration by the split conformal method.

A rule predicts the logarithm of a derived lead's RMSE from *traits* of the basis leads, such as their sizes
and correlations. It is fitted on some held-out subjects, and then raised until it covers nine in ten of
the others. That coverage holds for new subjects who are like those, however poor the prediction is.
Where a small diagnostic class has larger errors than the rule foresees, the rule is raised further.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import ceil

import numpy as np
from pydantic import BaseModel, ConfigDict

from transforms.beat import STRIP, Segment
from transforms.leads import FRONTAL
from transforms.moments import Moments

COVERAGE = 0.9
#: With fewer subjects, not even the largest of their errors covers nine in ten.
FEWEST_SUBJECTS = 9
#: With fewer, none can be spared to fit a rule, and everyone gets the same bound.
_FEWEST_FOR_A_RULE = 40
#: When classes count equally, a smaller class counts for less, so that its few members cannot set the bound.
_FULL_CLASS = 20
CONSTANT = "constant"
#: Added to sizes and errors before their logarithms are taken, so that a flat lead is no outlier.
_SIZE_FLOOR_UV, _ERROR_FLOOR_UV = 10.0, 1.0
_MOST_CORRELATED = 12
#: A trait is usual within so many standard deviations of its mean, or if one subject in 500 goes as far.
_USUAL_SDS, _USUAL_TAIL = 4.0, 0.002

#: A trait's name, which is its kind and its leads, as in "size|V2" -> its value for one or more subjects.
Traits = dict[str, np.ndarray]
#: Derived lead -> trait -> its weight in the logarithm of the bound.
Rule = dict[str, dict[str, float]]


class Bounds(BaseModel):
    """What gives each derived lead of a recording a bound that its RMSE stays under nine times in ten."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    #: The part of the signal whose RMSE is bounded, and the part from which the traits are read.
    segment: Segment
    reads: Segment
    #: How many held-out subjects the rules rest on.
    subjects: int
    #: By ``basis_key``, or for a network that takes any leads also by ``group_key``.
    rules: dict[str, Rule]
    #: Each trait's usual range. Outside it, a recording is unlike the training data.
    usual: dict[str, tuple[float, float]]

    def rule_for(self, basis: Sequence[str]) -> Rule | None:
        return self.rules.get(basis_key(basis), self.rules.get(group_key(basis)))

    def describe(self) -> str:
        """One sentence for a page or a report."""
        part = (
            "the whole strip above 0.5 Hz" if self.segment == STRIP else f"the average beat's {self.segment}"
        )
        return (
            f"In 9 recordings out of 10, a derived lead's RMSE over {part} stays under its bound. The bounds "
            f"were calibrated on {self.subjects:,} held-out subjects, and hold for recordings like theirs."
        )


def basis_key(basis: Sequence[str]) -> str:
    """Names what a basis knows, so all bases with two or more limb leads count as having I and II."""
    frontal = [lead for lead in basis if lead in FRONTAL]
    others = [lead for lead in basis if lead not in FRONTAL]
    return "|".join([*(FRONTAL[:2] if len(frontal) > 1 else frontal), *sorted(others)])


def group_key(basis: Sequence[str]) -> str:
    """Names the bases with as many limb leads, up to two, and as many chest leads, up to three."""
    frontal = sum(lead in FRONTAL for lead in basis)
    return f"{min(frontal, 2)} limb, {min(len(basis) - frontal, 3)} chest"


def log_size(rms_uv: np.ndarray) -> np.ndarray:
    return np.log(rms_uv + _SIZE_FLOOR_UV)


def size_uv(trait: float) -> float:
    """The inverse of ``log_size``."""
    return max(float(np.exp(min(trait, 50))) - _SIZE_FLOOR_UV, 0.0)


def moment_traits(moments: Moments) -> Traits:
    """The leads' sizes and correlations, from the moments of one stretch of signal or of a stack."""
    products = moments.products / np.maximum(moments.count, 1)[..., None, None]
    rms = np.sqrt(np.einsum("...ii->...i", products))
    traits = {f"size|{lead}": log_size(rms[..., at]) for at, lead in enumerate(moments.leads)}
    for pair in combinations(sorted(moments.leads)[:_MOST_CORRELATED], 2):
        one, other = map(moments.leads.index, pair)
        correlation = products[..., one, other] / (rms[..., one] * rms[..., other] + _SIZE_FLOOR_UV**2)
        traits["|".join(("correlation", *pair))] = np.arctanh(0.98 * correlation)
    return traits


def stacked(each: Sequence[Traits]) -> Traits:
    return {name: np.array([traits[name] for traits in each]) for name in each[0]}


def usual_ranges(traits: Traits) -> dict[str, tuple[float, float]]:
    ranges = {}
    for name, values in traits.items():
        # The last term keeps a small or uniform set of subjects from making everyone else look strange.
        reach = _USUAL_SDS * values.std() + 1 / np.sqrt(len(values))
        low, high = np.quantile(values, [_USUAL_TAIL, 1 - _USUAL_TAIL])
        ends = min(low, values.mean() - reach), max(high, values.mean() + reach)
        ranges[name] = (round(float(ends[0]), 3), round(float(ends[1]), 3))
    return ranges


def log_error(rmse_uv: np.ndarray) -> np.ndarray:
    return np.log(rmse_uv + _ERROR_FLOOR_UV)


def bound_uv(weights: Mapping[str, float], traits: Traits) -> np.ndarray:
    """One derived lead's bound, for each subject in ``traits``."""
    total = sum(weight * (1 if name == CONSTANT else traits[name]) for name, weight in weights.items())
    return np.maximum(np.exp(np.minimum(total, 20)) - _ERROR_FLOOR_UV, _ERROR_FLOOR_UV)


def ridge_slopes(values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Traits x leads, from subjects x traits and subjects x leads.

    The penalty is the one that suits traits that together explain about half of the variance.
    """
    spread = values.std(axis=0) + 1e-6
    scaled = (values - values.mean(axis=0)) / spread
    gram = scaled.T @ scaled + len(spread) * np.eye(len(spread))
    return np.linalg.solve(gram, scaled.T @ errors) / spread[:, None]


def conformal_margin(misses: np.ndarray) -> float:
    """The amount that a new miss stays under nine times in ten, given at least nine earlier ones."""
    return float(np.sort(misses)[ceil(COVERAGE * (len(misses) + 1) - 1e-9) - 1])


def _fair_margin(misses: np.ndarray, classes: np.ndarray) -> float:
    """The conformal margin, or more if that covers fewer than nine in ten when every class counts equally."""
    order = np.argsort(misses)
    _, member_of, sizes = np.unique(classes[order], return_inverse=True, return_counts=True)
    covered = np.cumsum(1 / np.maximum(sizes, _FULL_CLASS)[member_of])
    balanced = misses[order[np.searchsorted(covered, COVERAGE * covered[-1] - 1e-9)]]
    return max(conformal_margin(misses), float(balanced))


def calibrated(
    traits: Traits,
    rmse_uv: Mapping[str, np.ndarray],
    classes: Sequence[str],
    basis: Sequence[str],
    **about: Segment,
) -> Bounds:
    """Bounds for one basis, from held-out subjects. ``about`` gives the two segments."""
    values, errors = np.column_stack([*traits.values()]), log_error(np.column_stack([*rmse_uv.values()]))
    order = np.random.default_rng(0).permutation(len(errors))
    fitting, checking = np.split(order, [len(order) // 2 if len(order) >= _FEWEST_FOR_A_RULE else 0])
    slopes = np.zeros((len(traits), len(rmse_uv)))
    if len(fitting):
        slopes = ridge_slopes(values[fitting], errors[fitting]).round(4)
    misses, their_classes = (errors - values @ slopes)[checking], np.array(classes)[checking]
    rule = {
        lead: {name: slope for name, slope in zip(traits, slopes[:, at].tolist(), strict=True) if slope}
        | {CONSTANT: round(_fair_margin(misses[:, at], their_classes) + 5e-5, 4)}
        for at, lead in enumerate(rmse_uv)
    }
    return Bounds(subjects=len(errors), rules={basis_key(basis): rule}, usual=usual_ranges(traits), **about)
