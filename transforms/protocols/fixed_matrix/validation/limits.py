"""Acceptance limits: how a user states them, and whether the result rows meet them."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from transforms.errors import ReadError, SpecError
from transforms.evaluation.result import MEAN_LEAD, Row
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.verdict import FEWEST_SUBJECTS
from transforms.field_errors import validated
from transforms.formats.encodings import decode_text
from transforms.leads import canonical_lead
from transforms.report import LimitCheck, LimitOutcome, Status
from transforms.wording import counted, listed, sentence

MAX_LIMITS = 100
MAX_LIMITS_BYTES = 64_000
OVER_LEADS = "_over_leads"
#: From the worst outcome to the best.
STATUSES: tuple[Status, ...] = ("failed", "undecided", "met")
_Name = Annotated[str, Field(min_length=1, max_length=200)]
#: The path of a limits file or its text, one limit's keys, or a list of those.
Limits = str | os.PathLike[str] | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None


def _optional() -> Any:
    """A key that is not written when it is not set, since TOML has no null."""
    return Field(None, exclude_if=lambda value: value is None)


class Limit(BaseModel):
    """One acceptance limit. It must hold for the unfavourable end of the metric's 95% interval."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True)

    metric: _Name
    #: None stands for every derived lead, and "mean" for the mean over the leads.
    lead: _Name | None = _optional()
    groups: list[_Name] = Field([EVERYONE], min_length=1, max_length=100)
    #: None stands for every segment that the metric is scored on.
    segment: _Name | None = _optional()
    at_most: float | None = _optional()
    at_least: float | None = _optional()

    @field_validator("groups", mode="before")
    @classmethod
    def _one_group_is_a_list(cls, groups: Any) -> Any:
        return [groups] if isinstance(groups, str) else groups

    @field_validator("at_most", "at_least", mode="before")
    @classmethod
    def _no_true_for_a_number(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("must be a number, not true or false")
        return value

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.at_most is None and self.at_least is None:
            raise ValueError("give at_most, at_least or both")
        if self.at_most is not None and self.at_least is not None and self.at_least > self.at_most:
            raise ValueError(f"at_least ({self.at_least:g}) is above at_most ({self.at_most:g})")
        return self


class Limitable(NamedTuple):
    """A metric of the result rows that has an interval, so that a limit can be set on it."""

    title: str
    #: The leads that it has a value for: the derived ones, only "mean", or only "" if it belongs to none.
    leads: tuple[str, ...]
    segments: tuple[str, ...]
    #: The heading under which a form lists it.
    topic: str = ""


@dataclass(frozen=True)
class Vocabulary:
    """Everything that a limit may name in one validation."""

    metrics: Mapping[str, Limitable]
    groups: Sequence[str]
    #: Names of other validations' metrics -> why this one lacks them.
    lacking: Mapping[str, str]

    def all_resolved(self, limits: Sequence[Limit], within: str = "") -> list[Limit]:
        """Each limit as ``resolved`` gives it. An error starts with ``within``."""
        try:
            return [self.resolved(limit, number) for number, limit in enumerate(limits, 1)]
        except SpecError as error:
            raise SpecError(f"{within}{error}") from None

    def resolved(self, limit: Limit, number: int) -> Limit:
        """The limit with its names spelt as in the rows. Raises SpecError for a name that is not known."""
        where = f"limit {number}"
        if reason := self.lacking.get(limit.metric.casefold()):
            raise SpecError(f"{where}: metric: {limit.metric} is not scored here, because {reason}")
        metric = _spelt(limit.metric, self.metrics, f"{where}: metric", "a metric that has an interval")
        lead = limit.lead and (
            MEAN_LEAD if limit.lead.casefold() == MEAN_LEAD else canonical_lead(limit.lead)
        )
        if lead == MEAN_LEAD and metric + OVER_LEADS in self.metrics:
            metric += OVER_LEADS
        known = self.metrics[metric]
        if lead and known.leads == ("",):
            raise SpecError(f"{where}: lead: {metric} belongs to no single lead; leave the lead out")
        groups = [
            _spelt(each, self.groups, f"{where}: groups", "a class or subgroup") for each in limit.groups
        ]
        return limit.model_copy(
            update={
                "metric": metric,
                "lead": lead
                and _spelt(lead, known.leads, f"{where}: lead", f"a lead that {metric} is scored in"),
                "groups": list(dict.fromkeys(groups)),
                "segment": limit.segment
                and _spelt(limit.segment, known.segments, f"{where}: segment", f"a segment of {metric}"),
            }
        )


def limits_from(given: Limits) -> list[Limit]:
    """The limits that a user passes to a command or a function. None stands for no limits."""
    if given is None:
        return []
    if isinstance(given, str) and "\n" in given:
        return read_limits(given.encode(errors="replace"), "limits")
    if isinstance(given, str | os.PathLike):
        try:
            with Path(given).open("rb") as file:
                return read_limits(file.read(MAX_LIMITS_BYTES + 1), Path(given).name)
        except OSError as error:
            raise ReadError(Path(given), f"the limits file cannot be opened ({error.strerror})") from None
    if isinstance(given, Mapping):
        given = given["limit"] if given.keys() == {"limit"} else [given]
    if not isinstance(given, list | tuple):
        raise SpecError("limits: give the path of a TOML file, or a list of dicts")
    return parse_limits(given)


def read_limits(content: bytes, filename: str) -> list[Limit]:
    """The ``[[limit]]`` tables of a TOML file, of which there must be at least one."""
    if len(content) > MAX_LIMITS_BYTES:
        raise SpecError(f"{filename}: a limits file may be at most {MAX_LIMITS_BYTES // 1000} kB")
    try:
        text = re.sub(r"\r\n?", "\n", decode_text(content)).replace("\N{NO-BREAK SPACE}", " ")
        # Text that was copied from a page may still have its code fences.
        given = tomllib.loads(re.sub(r"(?m)^```.*$", "", text))
    except (ValueError, RecursionError) as error:
        raise SpecError(f"{filename}: not valid TOML: {error}") from None
    if unknown := [key for key in given if key.casefold() not in ("limit", "limits")]:
        raise SpecError(f"{filename}: {unknown[0]:.60}: unknown key; each limit goes under a line [[limit]]")
    tables = [each for value in given.values() for each in (value if isinstance(value, list) else [value])]
    if not tables:
        raise SpecError(f"{filename}: it holds no limit; each goes under a line [[limit]]")
    return parse_limits(tables, f"{filename}: ")


def parse_limits(tables: Sequence[object], within: str = "") -> list[Limit]:
    """Limits from mappings of their keys, in any letter case. An error starts with ``within``."""
    if len(tables) > MAX_LIMITS:
        raise SpecError(f"{within}there may be at most {MAX_LIMITS} limits")
    limits = []
    for number, table in enumerate(tables, 1):
        where = f"{within}limit {number}: "
        if not isinstance(table, Mapping | Limit):
            raise SpecError(f"{where}must be a table with a metric, and at_most or at_least")
        keys = {str(key).casefold(): value for key, value in dict(table).items()}
        if len(keys) < len(dict(table)):
            raise SpecError(f"{where}a key is given twice, in different letter case")
        limits.append(validated(Limit, keys, where))
    return limits


def judge_limits(
    limits: Sequence[Limit], vocabulary: Vocabulary, rows: Iterable[Row], sizes: Mapping[str, int]
) -> list[LimitOutcome]:
    """The outcome of each limit, from the model's own rows and the number of subjects in each group."""
    found = {(row["metric"], row["lead"], row["test"], row["segment"]): row for row in rows}
    outcomes = []
    for number, stated in enumerate(limits, 1):
        limit = vocabulary.resolved(stated, number)
        known, checks = vocabulary.metrics[limit.metric], []
        stem, over_leads, _ = limit.metric.partition(OVER_LEADS)
        leads, segments = (
            [limit.lead] if limit.lead else known.leads,
            [limit.segment] if limit.segment else known.segments,
        )
        for lead, group, segment in product(leads, limit.groups, segments):
            ends = [
                found.get((stem + end + over_leads, lead, group, segment), {})
                for end in ("", "_ci_low", "_ci_high")
            ]
            value, low, high = (each.get("value") for each in ends)
            subjects = ends[0].get("subjects", sizes.get(group, 0)) if ends[0] else 0
            status, reason = _status(limit, subjects, low, high)
            checks.append(
                LimitCheck(
                    lead=lead,
                    group=group,
                    segment=segment,
                    subjects=subjects,
                    value=value,
                    low=low,
                    high=high,
                    status=status,
                    reason=reason,
                )
            )
        checks.sort(key=lambda check: (STATUSES.index(check.status), _room(limit, check.low, check.high)))
        outcomes.append(LimitOutcome(**dict(limit), status=checks[0].status, checks=checks))
    return outcomes


def stated(vocabulary: Vocabulary, limit: LimitOutcome) -> str:
    """Such as "Mean RMSE (µV) at most 250, in V3, for LVH and female"."""
    bounds = {"at least": limit.at_least, "at most": limit.at_most}
    words = [
        f"{sentence(vocabulary.metrics[limit.metric].title)} "
        + listed(f"{name} {value:.12g}" for name, value in bounds.items() if value is not None),
        f"in {limit.lead}" if limit.lead and limit.lead != MEAN_LEAD else "",
        f"on the {limit.segment}" if limit.segment else "",
        f"for {listed(limit.groups)}" if limit.groups != [EVERYONE] else "",
    ]
    return ", ".join(filter(None, words))


def _status(limit: Limit, subjects: int, low: float | None, high: float | None) -> tuple[Status, str]:
    """Met if the whole interval is allowed, and failed if none of it is."""
    if subjects < FEWEST_SUBJECTS:
        return "undecided", f"{counted(subjects, 'subject')}; judging needs {FEWEST_SUBJECTS}"
    too_high = limit.at_most is not None and low is not None and low > limit.at_most
    too_low = limit.at_least is not None and high is not None and high < limit.at_least
    if too_high or too_low:
        return "failed", ""
    if _room(limit, low, high) >= 0:
        return "met", ""
    return "undecided", "these data give no interval" if low is None or high is None else ""


def _room(limit: Limit, low: float | None, high: float | None) -> float:
    """By how much the interval's unfavourable end stays inside the limit; negative if it is outside."""
    rooms = []
    if limit.at_most is not None:
        rooms.append(-float("inf") if high is None else limit.at_most - high)
    if limit.at_least is not None:
        rooms.append(-float("inf") if low is None else low - limit.at_least)
    return min(rooms)


def _spelt(name: str, known: Iterable[str], where: str, kind: str) -> str:
    """The known name that this is, in any letter case. Anything else is refused, with the nearest names."""
    choices = list(known)
    fitting = [name] if name in choices else [each for each in choices if each.casefold() == name.casefold()]
    if len(fitting) == 1:
        return fitting[0]
    folded = {each.casefold(): each for each in choices}
    near = [folded[each] for each in get_close_matches(name.casefold(), folded, 3)]
    near = near or [each for each in choices if name.casefold() in each.casefold()][:3]
    hint = f" (did you mean {listed(near, last='or')}?)" if near else ""
    raise SpecError(f"{where}: {name!r:.80} is not {kind}{hint}; allowed: {listed(choices, 24)}")
