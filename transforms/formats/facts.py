"""What the user says about a file that lacks or misstates its rate, unit or leads, and what is proposed."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Self

import numpy as np

from transforms.errors import ReadError, SpecError
from transforms.formats import limits
from transforms.formats.channels import SKIP, lead_name
from transforms.formats.checks import limb_misfit, spans
from transforms.formats.units import microvolts_per
from transforms.leads import FRONTAL, INDEPENDENT_8, PRECORDIAL, STANDARD_12, STANDARD_LAYOUT
from transforms.wording import listed

NUMBERED = "numbered"
#: The facts that a file can state, and that the user can overrule.
STATED = ("rate_hz", "unit", "leads")

_TWELVE_LEAD_ORDERS = (
    STANDARD_12,
    ("I", "II", "III", "aVR", "aVF", "aVL", *PRECORDIAL),
    ("I", "II", "III", "aVL", "aVF", "aVR", *PRECORDIAL),
    (*INDEPENDENT_8, *FRONTAL[2:]),
    (*FRONTAL[:3], *PRECORDIAL, *FRONTAL[3:]),
)
_CABRERA = ("aVL", "I", "aVR", "II", "aVF", "III", *PRECORDIAL)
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
    #: Which of the three replace what the file states; True for all that are given. The rest only fill gaps.
    overrule: bool | Collection[str] = ()
    #: The array to read, in a MATLAB, NumPy or HDF5 file that has several.
    array: str | None = None
    #: In a file of many recordings: the id of the one to read or, without ids, its row number from 0.
    record: str | int | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not limits.MIN_RATE_HZ <= self.rate_hz <= limits.MAX_RATE_HZ:
            allowed = f"{limits.MIN_RATE_HZ} to {limits.MAX_RATE_HZ:,} Hz"
            raise SpecError(f"rate: {self.rate_hz:g} is not a sampling rate; allowed: {allowed}")
        if self.unit is not None and microvolts_per(self.unit) is None:
            raise SpecError(f"unit: {self.unit!r} is unknown; allowed: uV, mV, V, or a scale such as 5uV")
        if self.leads is not None:
            object.__setattr__(self, "leads", _lead_list(self.leads))
        object.__setattr__(self, "overrule", self._overruled())

    def _overruled(self) -> tuple[str, ...]:
        given = [name for name in STATED if getattr(self, name) is not None]
        if self.overrule is True:
            if not given:
                raise SpecError("overrule: give the rate, unit or lead names that replace the file's")
            return tuple(given)
        wanted = [self.overrule] if isinstance(self.overrule, str) else list(self.overrule or ())
        if unknown := [name for name in wanted if name not in given]:
            raise SpecError(
                f"overrule: {unknown[0]!r} was not given; allowed: those given of {listed(STATED)}"
            )
        return tuple(name for name in given if name in wanted)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """From a form's or a command's values. Empty values, and keys that are no facts, are left out."""
        names = (each.name for each in fields(cls))
        return cls(**{name: values[name] for name in names if values.get(name) not in (None, "")})

    def overrules(self, name: str) -> bool:
        return not isinstance(self.overrule, bool) and name in self.overrule

    def with_leads(self, leads: Sequence[str]) -> Self:
        return replace(self, leads=leads)

    def updated(self, answer: "Facts") -> Self:
        """These facts, with each that ``answer`` gives taken from there."""
        given = {name: value for name, value in answer.as_kwargs().items() if value is not None}
        given["overrule"] = [name for name in STATED if self.overrules(name) or answer.overrules(name)]
        return replace(self, **given)

    def as_kwargs(self) -> dict[str, Any]:
        """The keyword arguments of ``read``. Beside rate, unit and leads, only those that are set."""
        return {
            name: value for name, value in asdict(self).items() if name in STATED or value not in (None, ())
        }

    def names(self, count: int) -> tuple[str, ...] | None:
        if self.leads is None:
            return None
        return numbered(count) if self.leads == (NUMBERED,) else tuple(self.leads)


class MissingFacts(ReadError):
    """The file can be read once the user says what it leaves open.

    ``missing`` names those facts, and ``proposal`` holds a likely value for each. ``doubt`` says why
    the leads or the array are asked for, if there is more to say than that the file does not state them.
    ``arrays`` are the names to choose from when the array is asked for.
    """

    def __init__(
        self,
        file: object,
        missing: Sequence[str],
        proposal: Facts,
        channels: int,
        doubt: str = "",
        arrays: Sequence[str] = (),
    ) -> None:
        self.missing, self.proposal, self.channels = tuple(missing), proposal, channels
        self.doubt, self.arrays = doubt, tuple(arrays)
        leads = tuple(proposal.leads or ())
        shown = {numbered(channels): NUMBERED, STANDARD_12: STANDARD_LAYOUT}.get(leads, ",".join(leads))
        options = {
            "rate_hz": f"--rate {proposal.rate_hz or 0:g}",
            "unit": f"--unit {proposal.unit}",
            # Without the equals sign, a first name of - would pass for another option.
            "leads": f"--leads{'=' if shown.startswith(SKIP) else ' '}{shown}",
            "array": f"--array {proposal.array}",
        }
        words = {"rate_hz": "sampling rate", "unit": "unit"} | ({} if doubt else {"leads": "lead order"})
        unstated = " or ".join(words[name] for name in missing if name in words)
        causes = filter(None, (unstated and f"the file does not state its {unstated}", doubt))
        overrule = any(map(proposal.overrules, missing))
        super().__init__(
            file,
            f"{', and '.join(causes)}. Give what is right, for example "
            f"{' '.join(options[name] for name in missing)}{' --overrule' * overrule} "
            f"(in Python: {', '.join(f'{name}=' for name in missing)}{', overrule=True' * overrule})",
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.file, self.missing, self.proposal, self.channels, self.doubt, self.arrays)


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
    if count == len(_CABRERA):
        upright = samples * [-1 if name == "aVR" else 1 for name in _CABRERA]
        if limb_misfit(_CABRERA, upright) < _LARGEST_MISFIT:
            return tuple(name.replace("aVR", "-aVR") for name in _CABRERA)
    return evident_order(samples) or {8: INDEPENDENT_8, 12: STANDARD_12}.get(count, numbered(count))


def propose_unit(samples: np.ndarray) -> str:
    """The unit that brings a typical lead nearest to 1 mV from peak to peak."""
    live = [span for span in spans(samples) if span > 0]
    typical = np.median(live) if live else 1000
    return "V" if typical < 0.03 else "mV" if typical < 30 else "uV"


def propose_rate(n_samples: int) -> float:
    """Most resting ECGs last 10 s, and most are sampled at 500 Hz."""
    return n_samples / 10 if n_samples / 10 in _USUAL_RATES_HZ else 500.0
