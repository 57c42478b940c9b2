"""Voltage units as files and people spell them."""

import re

SECONDS_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microsec", "microseconds"), 1e-6),
    "ns": 1e-9,
    "min": 60.0,
}

_MICROVOLTS = {"nv": 1e-3, "uv": 1.0, "mv": 1e3, "v": 1e6}
_WORDS = (("nano", "n"), ("micro", "u"), ("mikro", "u"), ("milli", "m"), ("volts", "v"), ("volt", "v"))
_SCALE = re.compile(
    r"((?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?)?\*?(.*?)(?:(?:/|per)(?:count|lsb|bit|unit|adu))?"
)
_COUNTS = re.compile(r"|ad[cu]?(units?)?|counts?|lsb|bits?|digits?|raw|a\.?u\.?|units?|n/?a|unknown|[-?]+")


def _plain(unit: str) -> str:
    # Upper-casing turns the micro sign into a Greek capital mu, which lower() brings back as μ.
    unit = re.sub(r"[\s\0'\"()\[\]]", "", unit.replace("Âµ", "u")).lower()
    # A DOS code page's micro sign reads as æ in a Windows one.
    return re.sub("[µμæ]", "u", unit)


def microvolts_per(unit: str) -> float | None:
    """Microvolts in one ``mV``, ``µV`` or ``4.88 uV``; None if that is no voltage."""
    unit = _plain(unit)
    for word, letter in _WORDS:
        unit = unit.replace(word, letter)
    parts = _SCALE.fullmatch(unit)
    if not parts or parts[2] not in _MICROVOLTS:
        return None
    scale = float((parts[1] or "1").replace(",", ".")) * _MICROVOLTS[parts[2]]
    return scale if 1e-12 < scale < 1e12 else None


def is_count_size(unit: str) -> bool:
    """Whether the unit gives the size of one count, as ``5uV`` does and ``mV`` does not."""
    return bool(re.match(r"[\d.,]", _plain(unit)))


def scaled(factor: float, unit: str) -> float | None:
    """Microvolts per count, or None where a factor of 0 or the unit leaves that open."""
    microvolts = microvolts_per(unit)
    return factor * microvolts if microvolts and factor else None


def could_be_voltage(unit: str) -> bool:
    return microvolts_per(unit) is not None or bool(_COUNTS.fullmatch(_plain(unit)))
