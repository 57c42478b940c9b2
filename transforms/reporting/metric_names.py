"""The metrics of result rows, in words."""

from transforms.evaluation.metrics import METRICS
from transforms.wording import sentence

#: A metric's name is one of these stems, or a statistic of a score. Any of the endings may follow.
_STEMS = {
    "verdict_rmse": "mean RMSE that the verdict rests on (µV)",
    "verdict_gap_percent": "error above the leader's (%)",
    "verdict_gap_uv": "error above the leader's (µV)",
    "largest_cost_percent": "largest cost to any class (%)",
    "strict_largest_cost_percent": "largest cost to any class, against own matrices of least mean RMSE (%)",
    "excess_percent": "cost to the class (%)",
    "least_squares_gap_percent": "RMSE above that of least squares (%)",
    "average_beat_gap_percent": "RMSE above that of the population's average beat (%)",
    "ninth_decile_rmse": "RMSE that one subject in ten exceeds (µV)",
    "bound_coverage": "share of subjects under their error bound",
    "bound_mean": "mean error bound (µV)",
    "unlike_training_data": "recordings that are unlike the training data",
    "learning_rmse": "mean RMSE in the learning set (µV)",
}
_STATISTICS = {
    "mean": "mean {}",
    "sd": "standard deviation of {}",
    "median": "median {}",
    "q1": "lower quartile of {}",
    "q3": "upper quartile of {}",
    "population": "population mean of {}",
    "variability": "subject-to-subject variability of {}",
}
#: Longer endings come before those that they end in.
_ENDINGS = {
    "over_leads": "averaged over the leads",
    "holm": "adjusted by Holm's method",
    "corrected_ci_low": "lower end of the corrected 95% interval of the difference",
    "corrected_ci_high": "upper end of the corrected 95% interval of the difference",
    "corrected_p": "p of the corrected test",
    "ci_low": "lower end of the 95% interval",
    "ci_high": "upper end of the 95% interval",
    "lilliefors_p": "p of the test of normality",
    "sign_p": "p of the sign test",
    "wilcoxon_p": "p of Wilcoxon's test",
    "t_p": "p of the paired t-test",
    "p": "p of the paper's test",
    "median_difference": "median difference",
    "mean_difference": "mean difference",
    "difference": "difference from the reference",
    "skewness": "skewness",
}


def metric_in_words(name: str) -> str:
    """Such as "Median RMSE (µV), averaged over the leads" for ``median_rmse_over_leads``."""
    endings: list[str] = []
    while name not in METRICS and (ending := next((x for x in _ENDINGS if name.endswith(f"_{x}")), None)):
        name = name.removesuffix(f"_{ending}")
        endings.insert(0, _ENDINGS[ending])
    return sentence(", ".join([_stem(name), *endings]))


def _stem(name: str) -> str:
    statistic, _, score = name.partition("_")
    if name in METRICS:
        return METRICS[name].label
    if statistic in _STATISTICS and score in METRICS:
        return _STATISTICS[statistic].format(METRICS[score].label)
    return _STEMS.get(name) or name.replace("_", " ").replace("rmse", "RMSE")
