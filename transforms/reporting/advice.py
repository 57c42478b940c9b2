"""The sentences that verdicts are made of."""

import math
from collections.abc import Callable, Iterable

from transforms.evaluation.estimates import Interval
from transforms.evaluation.verdict import FEWEST_SUBJECTS, Ranking
from transforms.wording import interval, listed, number, shown

#: Beyond this many times the subjects at hand, a number would only mislead.
_MOST_GROWTH = 100


def quoted(names: Iterable[str], last: str = "and") -> str:
    return listed((f"“{name}”" for name in names), 4, last)


def percent(found: Interval, then: str = "") -> str:
    """Such as "4.2% lower (95% interval 1.0 to 7.3%)", where ``then`` is "lower"."""
    words = f"{shown(found.value)}% {then}".strip()
    return words if number(found.low) is None else f"{words} (95% interval {interval(*found[1:])}%)"


def microvolts(value: float) -> str:
    return f"{shown(value, 0 if value >= 100 else 1)} µV"


def microvolt_range(found: Interval) -> str:
    """Such as "95% interval 78.2 to 84.0 µV"; empty if there is no interval."""
    if number(found.high) is None:
        return ""
    return f"95% interval {interval(found.low, found.high, 0 if found.value >= 100 else 1)} µV"


def microvolts_within(found: Interval) -> str:
    return microvolts(found.value) + (f" ({ends})" if (ends := microvolt_range(found)) else "")


def more_subjects(growth: float, subjects: int, where: str = "", pair: str = "them apart") -> str:
    """How many more subjects would probably settle a comparison that needs ``growth`` times as many."""
    if subjects < FEWEST_SUBJECTS:
        return f"A verdict needs at least {FEWEST_SUBJECTS} scored subjects{where}."
    if not math.isfinite(growth):
        return "A verdict needs more than one repeat."
    if growth > _MOST_GROWTH:
        return f"Telling {pair} would take over {_MOST_GROWTH} times as many subjects{where}."
    more = float(f"{max((growth - 1) * subjects, 5):.2g}")
    return f"Telling {pair} would take about {more:,.0f} more subjects{where}."


def standing(ranking: Ranking, at: int, name: Callable[[int], str]) -> str:
    """A contender's verdict, for a cell of a table."""
    if at in ranking.losses:
        return f"worse than {quoted([name(ranking.losses[at][0])])}"
    words = {"leader": "the leader", "equivalent": "equivalent", "undecided": "too few subjects to tell"}
    return words[ranking.standing[at]]


def rule(margin_percent: float) -> str:
    """The rule behind every verdict, for a Methods paragraph."""
    return (
        "A contender was called worse than another if the 95% interval of their paired difference "
        f"excluded zero and the difference was at least {margin_percent:g}%, and equivalent if the interval "
        f"lay within ±{margin_percent:g}%. These intervals hold for all pairs at once (Tukey), which allows "
        f"for the leader having been picked on the same subjects."
    )
