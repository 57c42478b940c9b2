"""Signs in the samples that a file's scale or lead names are wrong."""

from collections.abc import Sequence

import numpy as np

from transforms.leads import FRONTAL, FRONTAL_WEIGHTS
from transforms.wording import listed

_PLAUSIBLE_SPAN_UV = (20, 8000)
_LARGEST_MISFIT = 0.25


def spans(samples: np.ndarray) -> np.ndarray:
    """Each column's peak-to-peak range; NaN for one that is all gaps."""
    columns = np.ascontiguousarray(samples.T)
    return np.fmax.reduce(columns, axis=1) - np.fmin.reduce(columns, axis=1)


def limb_misfit(leads: Sequence[str], samples: np.ndarray) -> float:
    """How far the frontal leads are from Einthoven's and Goldberger's identities, as a share of their RMS."""
    frontal = [name for name in FRONTAL if name in leads]
    limbs = samples.T[[leads.index(name) for name in frontal]]
    if np.isnan(limbs).any():
        limbs = limbs[:, ~np.isnan(limbs).any(axis=0)]
    if limbs.shape[1] < 2:
        return np.inf
    limbs = limbs - limbs.mean(axis=1, keepdims=True)
    products = limbs @ limbs.T
    if not 0 < products.trace() < np.inf:
        return np.inf
    weights = np.array([FRONTAL_WEIGHTS[name] for name in frontal])
    explained = np.linalg.solve(weights.T @ weights, weights.T @ products @ weights).trace()
    return float(np.sqrt(max(0, 1 - explained / products.trace())))


def doubts(leads: Sequence[str], microvolts: np.ndarray, where: str) -> list[str]:
    """Warnings on recorded leads. ``where`` names the stretch looked at, if it is not the whole."""
    span_uv = dict(zip(leads, spans(microvolts), strict=True))
    found = []
    if empty := [name for name in leads if np.isnan(span_uv[name])]:
        found.append(f"No samples{where}: {listed(empty)}.")
    if flat := [name for name in leads if span_uv[name] == 0]:
        found.append(f"Flat{where}: {listed(flat)}.")
    live = sorted(span for span in span_uv.values() if span > 0)
    if live and not _PLAUSIBLE_SPAN_UV[0] <= (typical := live[len(live) // 2]) <= _PLAUSIBLE_SPAN_UV[1]:
        found.append(
            f"A typical lead spans {typical / 1000:.3g} mV{where}, which is implausible for an ECG: "
            "the unit or gain may be wrong. If so, give the right unit and overrule the file."
        )
    if len(set(leads) & set(FRONTAL)) > 2 and _LARGEST_MISFIT < limb_misfit(leads, microvolts) < np.inf:
        found.append(
            f"The limb leads do not obey III = II - I and its kin: {_likely_cause(leads, microvolts)}."
        )
    return found


def _likely_cause(leads: Sequence[str], microvolts: np.ndarray) -> str:
    """Why the limb leads disagree. An export in Cabrera's order may drop the sign of -aVR."""
    inverted = microvolts * [-1 if name == "aVR" else 1 for name in leads]
    if len(set(leads) & set(FRONTAL)) > 3 and limb_misfit(leads, inverted) < _LARGEST_MISFIT / 2:
        return "aVR seems to be upside down. If so, give the lead names with -aVR and overrule the file"
    return "names or gains may be wrong"
