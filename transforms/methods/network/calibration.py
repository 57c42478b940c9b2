"""Calibrate the error bounds of a network for any leads.

The network forecasts its own error, but from the subjects that it was trained on, so the forecast is too
low. A third of the held-out subjects fit one correction for all bases. The others set the conformal
margin of each derived lead: for each common basis on its own, and for the rest in groups of like bases.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from transforms.beat import STRIP
from transforms.leads import FRONTAL, PRECORDIAL, STANDARD_12, follows_exactly
from transforms.methods import bounds
from transforms.methods.bounds import CONSTANT, FEWEST_SUBJECTS, Bounds, Rule
from transforms.methods.bounds_assessing import forecast_traits, strip_rmse_uv, strip_traits
from transforms.methods.network.batches import COMMON_BASES
from transforms.methods.network.method import Network
from transforms.methods.transformation import Transformation
from transforms.progress import with_bar
from transforms.recording import Recording

_MEANS = ("mean size", "mean roughness", "mean peakedness")


def calibrate(
    fitted: Transformation, held_out: Sequence[Recording], usual: dict[str, tuple[float, float]]
) -> Bounds:
    """From one 12-lead recording, without gaps, of each subject who took no part in training."""
    rng = np.random.default_rng(0)
    #: (The basis or its group, a derived lead) -> for each subject, the traits and then the error.
    cases: dict[tuple[str, str], list[list[float]]] = defaultdict(list)
    fitting: list[list[float]] = []
    for number, at in enumerate(with_bar(rng.permutation(len(held_out)), "Calibrating")):
        for key, basis in _bases(rng).items():
            for lead, case in _cases(fitted, held_out[at], basis).items():
                (fitting if number % 3 == 0 else cases[key, lead]).append(case)
    table = np.array(fitting)
    slopes = bounds.ridge_slopes(table[:, :-1], table[:, -1:])[:, 0].round(4)
    rules: dict[str, Rule] = defaultdict(dict)
    for (key, lead), rows in cases.items():
        if len(rows) >= FEWEST_SUBJECTS:
            margin = bounds.conformal_margin(np.array(rows) @ [*-slopes, 1])
            weights = dict(zip((f"forecast|{lead}", *_MEANS), slopes.tolist(), strict=True))
            rules[key][lead] = weights | {CONSTANT: round(margin, 4)}
    return Bounds(segment=STRIP, reads=STRIP, subjects=len(held_out), rules=rules, usual=usual)


def _bases(rng: np.random.Generator) -> dict[str, tuple[str, ...]]:
    """The common bases, and one drawn from each group."""
    bases: dict[str, tuple[str, ...]] = {bounds.basis_key(basis): basis for basis in COMMON_BASES}
    for frontal in ((), (FRONTAL[rng.integers(len(FRONTAL))],), FRONTAL[:2]):
        for count in (0, 1, 2, rng.integers(3, 6 if len(frontal) == 2 else 7)):
            if basis := (*frontal, *(PRECORDIAL[at] for at in sorted(rng.permutation(6)[:count]))):
                bases[bounds.group_key(basis)] = basis
    # Two limb leads alone are a common basis.
    del bases[bounds.group_key(FRONTAL)]
    return bases


def _cases(fitted: Transformation, recording: Recording, basis: tuple[str, ...]) -> dict[str, list[float]]:
    bound = fitted.for_basis(basis, [lead for lead in STANDARD_12 if not follows_exactly(lead, basis)])
    method, given = bound.fitted_by, Recording(basis, recording.rate_hz, recording.samples(basis))
    assert isinstance(method, Network)
    errors = bound.derive_strip(given.microvolts, given.rate_hz) - recording.samples(bound.targets)
    rmse_uv = strip_rmse_uv(errors, given.rate_hz)
    forecast_uv = method.forecast_uv(bound, given.microvolts, given.rate_hz)
    traits = forecast_traits(strip_traits(given), bound.targets, forecast_uv)
    return {
        lead: [*(float(traits[name]) for name in (f"forecast|{lead}", *_MEANS)), error]
        for lead, error in zip(bound.targets, bounds.log_error(rmse_uv).tolist(), strict=True)
    }
