"""Numbers and lists as a dashboard words them."""

import math
from collections.abc import Iterable, Mapping
from typing import SupportsFloat

MISSING = "–"


def number(value: SupportsFloat, decimals: int = 1) -> float | None:
    """The value rounded for a report, or None if it is NaN or infinite."""
    value = float(value)
    return round(value, decimals) + 0.0 if math.isfinite(value) else None


def numbers(values: Iterable[SupportsFloat], decimals: int = 1) -> list[float | None]:
    return [number(value, decimals) for value in values]


def shown(value: SupportsFloat, decimals: int = 1) -> str:
    rounded = number(value, decimals)
    return MISSING if rounded is None else f"{rounded:.{decimals}f}"


def interval(low: SupportsFloat, high: SupportsFloat, decimals: int = 1) -> str:
    return MISSING if number(low) is None else f"{shown(low, decimals)} to {shown(high, decimals)}"


def with_range(middle: SupportsFloat, low: SupportsFloat, high: SupportsFloat, decimals: int = 1) -> str:
    if number(low) is None:
        return shown(middle, decimals)
    return f"{shown(middle, decimals)} ({interval(low, high, decimals)})"


def with_sd(mean: SupportsFloat, sd: SupportsFloat, decimals: int = 1) -> str:
    return shown(mean, decimals) + ("" if number(sd) is None else f" ± {shown(sd, decimals)}")


def p_value(p: SupportsFloat) -> str:
    return "< 0.001" if float(p) < 0.001 else shown(p, 3)


def p_is(p: SupportsFloat) -> str:
    return f"p {p_value(p)}" if float(p) < 0.001 else f"p = {p_value(p)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[str], at_most: int = 12, last: str = "and") -> str:
    """The items as a phrase, such as "a, b and c". ``last`` is the word before the last item."""
    words = list(items)
    if len(words) > at_most:
        words = [*words[:at_most], f"{len(words) - at_most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def mix(counts: Mapping[str, int]) -> str:
    """The subjects of each class in words, such as "24 normal and 24 LVH"."""
    return listed(f"{count:,} {name}" for name, count in counts.items() if count)


def sentence(text: str) -> str:
    """The text with a capital first letter, and the rest unchanged."""
    return text[:1].upper() + text[1:]
