"""Agreement in shape. None of these is defined for a flat lead."""

import numpy as np

from transforms.evaluation.metrics.base import Metric, SampleSums, Sums, ratio

#: A sum of squares below this, in µV², is rounding error.
_FLAT = 1e-4


def _r_squared(sums: Sums) -> np.ndarray:
    spread = sums.centred("recorded", "recorded")
    return 1 - ratio(sums.product("error", "error"), spread, spread > _FLAT)


def _correlation(sums: Sums, centred: bool) -> np.ndarray:
    product = sums.centred if centred else sums.product
    recorded, derived = product("recorded", "recorded"), product("derived", "derived")
    defined = (recorded > _FLAT) & (derived > _FLAT)
    return np.clip(ratio(product("recorded", "derived"), np.sqrt(np.abs(recorded * derived)), defined), -1, 1)


def _spearman(recorded: np.ndarray, derived: np.ndarray) -> np.ndarray:
    from scipy.stats import rankdata

    ranks = rankdata(np.stack([recorded, derived]), axis=1)
    return _correlation(SampleSums(*ranks), centred=True)


R_SQUARED = Metric("R²", of_sums=_r_squared)
PEARSON = Metric("Pearson correlation", of_sums=lambda sums: _correlation(sums, centred=True))
UNCENTRED = Metric("Uncentred correlation", of_sums=lambda sums: _correlation(sums, centred=False))
SPEARMAN = Metric("Spearman correlation", of_samples=_spearman)
