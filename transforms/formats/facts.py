"""Rate, unit and lead order: given by the user where a file lacks them, and proposed to the user."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from transforms.errors import ReadError, SpecError
from transforms.formats import limits
from transforms.formats.channels import SKIP, lead_name
from transforms.formats.checks import limb_misfit, spans
from transforms.formats.units import microvolts_per
from transforms.leads import FRONTAL, INDEPENDENT_8, PRECORDIAL, STANDARD_12, STANDARD_LAYOUT
from transforms.wording import listed

NUMBERED = "numbered"

_TWELVE_LEAD_ORDERS = (
    STANDARD_12,
    ("I", "II", "III", "aVR", "aVF", "aVL", *PRECORDIAL),
    ("I", "II", "III", "aVL", "aVF", "aVR", *PRECORDIAL),
    (*INDEPENDENT_8, *FRONTAL[2:]),
    (*FRONTAL[:3], *PRECORDIAL, *FRONTAL[3:]),
)
# Denoising lead by lead leaves a misfit of about 0.1; a wrong order leaves 0.5 or more.
_LARGEST_MISFIT = 0.25
_USUAL_RATES_HZ = (100, 250, 500, 1000)


@dataclass(frozen=True)
class Facts:
    rate_hz: float | None = None
    #: ``uV``, ``mV``, ``V``, or the size of one count, such as ``5uV``.
    unit: str | None = None
    #: Names in column order, ``standard-12`` or ``numbered``.
    leads: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not limits.MIN_RATE_HZ <= self.rate_hz <= limits.MAX_RATE_HZ:
            allowed = f"{limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ:,} Hz"
            raise SpecError(f"rate: {self.rate_hz:g} is not a sampling rate; allowed: {allowed}")
        if self.unit is not None and microvolts_per(self.unit) is None:
            raise SpecError(f"unit: {self.unit!r} is unknown; allowed: uV, mV, V, or a scale such as 5uV")
        if self.leads is not None:
            object.__setattr__(self, "leads", _lead_list(self.leads))

    def as_kwargs(self) -> dict[str, Any]:
        return asdict(self)

    def names(self, count: int) -> tuple[str, ...] | None:
        if self.leads is None:
            return None
        return numbered(count) if self.leads == (NUMBERED,) else tuple(self.leads)


class MissingFacts(ReadError):
    """The file can be read once the user says what it leaves open."""

    def __init__(self, file: object, missing: Sequence[str], proposal: Facts, channels: int) -> None:
        self.missing, self.proposal, self.channels = tuple(missing), proposal, channels
        leads = tuple(proposal.leads or ())
        shown = {numbered(channels): NUMBERED, STANDARD_12: STANDARD_LAYOUT}.get(leads, ",".join(leads))
        asked = {
            "rate_hz": ("sampling rate", f"--rate {proposal.rate_hz or 0:g}"),
            "unit": ("unit", f"--unit {proposal.unit}"),
            "leads": ("lead order", f"--leads {shown}"),
        }
        words, options = zip(*(asked[name] for name in missing), strict=True)
        super().__init__(
            file,
            f"the file does not state its {' or '.join(words)}. Give what is right, for example "
            f"{' '.join(options)} (in Python: {', '.join(f'{name}=' for name in missing)})",
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.file, self.missing, self.proposal, self.channels)


def _lead_list(leads: Sequence[str]) -> tuple[str, ...]:
    if isinstance(leads, str):
        leads = re.split(r"[,;]", leads) if re.search(r"[,;]", leads) else leads.split()
    names = tuple(lead_name(str(name)) for name in leads)
    if names == (STANDARD_LAYOUT,):
        return STANDARD_12
    if not names or not all(names):
        raise SpecError(f"leads: a name is empty; write {SKIP} to leave a column out")
    if twice := sorted({name for name in names if name != SKIP and names.count(name) > 1}):
        raise SpecError(f"leads: {listed(twice)} is given twice")
    return names


def numbered(count: int) -> tuple[str, ...]:
    return tuple(str(at + 1) for at in range(count))


def evident_order(samples: np.ndarray) -> tuple[str, ...] | None:
    """The usual 12-lead order whose limb leads these columns obey. Up to three more keep their numbers."""
    count = samples.shape[1]
    if not 12 <= count <= 15:
        return None
    misfit, order = min((limb_misfit(order, samples), order) for order in _TWELVE_LEAD_ORDERS)
    return order + numbered(count)[12:] if misfit < _LARGEST_MISFIT else None


def propose_leads(samples: np.ndarray) -> tuple[str, ...]:
    count = samples.shape[1]
    return evident_order(samples) or {8: INDEPENDENT_8, 12: STANDARD_12}.get(count, numbered(count))


def propose_unit(samples: np.ndarray) -> str:
    """The unit that brings a typical lead nearest to 1 mV from peak to peak."""
    live = [span for span in spans(samples) if span > 0]
    typical = np.median(live) if live else 1000
    return "V" if typical < 0.03 else "mV" if typical < 30 else "uV"


def propose_rate(n_samples: int) -> float:
    """Most resting ECGs last 10 s, and most are sampled at 500 Hz."""
    return n_samples / 10 if n_samples / 10 in _USUAL_RATES_HZ else 500.0
