"""The one number that stands for an experiment in lists, taken from its result rows."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

#: The metrics that hold a mean RMSE over the derived leads. The first is the one that a verdict judges.
_METRICS = ("verdict_rmse", "mean_rmse_over_leads", "population_rmse_over_leads")
#: The groups that stand for everyone. Where the first exists, the second includes training subjects.
_EVERYONE = ("not in training", "all")
_FIT = ("training", "method", "lead_set")


class MainScore(NamedTuple):
    rmse_uv: float | None
    #: What was scored, such as "ridge, QRST".
    of: str


def main_score(rows: Sequence[dict[str, Any]], best: Sequence[str], segment: str) -> MainScore:
    """The mean RMSE of the verdict's leader or, without a leader, of the first fit.

    Where only the classes were scored, it is the mean of their scores.
    """
    scored = [row for row in rows if row["segment"] == segment and row["value"] is not None]
    found = next(filter(None, ([row for row in scored if row["metric"] == name] for name in _METRICS)), [])
    if not found:
        return MainScore(None, "")
    varying = [key for key in _FIT if len({row[key] for row in found}) > 1] or ["method"]
    fits: dict[tuple[str, ...], dict[str, float]] = {}
    for row in found:
        fits.setdefault(tuple(row[key] for key in varying if row[key]), {})[row["test"]] = row["value"]
    leader = set(best[0].split(", ")) if best else set()
    fit = next((fit for fit in fits if leader <= set(", ".join(fit).split(", "))), next(iter(fits)))
    by_group = fits[fit]
    rmse_uv = next((by_group[group] for group in _EVERYONE if group in by_group), fmean(by_group.values()))
    return MainScore(rmse_uv, ", ".join([*fit, segment]))
