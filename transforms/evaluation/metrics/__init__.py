"""Metrics by their name in a spec. A new one is a ``Metric`` in a file here, and a line below."""

from transforms.evaluation.metrics import amplitude, correlation, error
from transforms.evaluation.metrics.base import Derivation, Metric, StripDerivation, Sums

__all__ = ["METRICS", "Derivation", "Metric", "StripDerivation", "Sums"]

METRICS: dict[str, Metric] = {
    "rmse": error.RMSE,
    "mad": error.MAD,
    "mad_sd": error.MAD_SD,
    "r2": correlation.R_SQUARED,
    "pearson": correlation.PEARSON,
    "spearman": correlation.SPEARMAN,
    "uncentred": correlation.UNCENTRED,
    "q_amplitude": amplitude.Q_DIFFERENCE,
    "r_amplitude": amplitude.R_DIFFERENCE,
    "s_amplitude": amplitude.S_DIFFERENCE,
}
