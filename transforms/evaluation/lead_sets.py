"""Which leads are recorded, which are derived, and which of those count in a score."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from transforms.leads import LEAD_SETS, STANDARD_12, canonical_lead, follows_exactly

T = TypeVar("T")

DEFAULT_LEAD_SET = "I-II-V2-V5"
MAX_LEADS = 400
#: Marks a target lead that comes from a second recording, where the basis has a lead of the same name.
SECOND_RECORDING = "target:"


@dataclass(frozen=True)
class LeadSet:
    name: str
    basis: tuple[str, ...]
    targets: tuple[str, ...]

    @property
    def scored(self) -> tuple[str, ...]:
        """A target that the basis fixes has no error, and would flatter any average."""
        return tuple(lead for lead in self.targets if not follows_exactly(lead, self.basis))

    @property
    def exact(self) -> tuple[str, ...]:
        """The leads that the basis gives without error. It gives none of a second recording."""
        if any(lead.startswith(SECOND_RECORDING) for lead in self.targets):
            return ()
        return tuple(x for x in dict.fromkeys(STANDARD_12 + self.basis) if follows_exactly(x, self.basis))

    @property
    def gives_twelve_leads(self) -> bool:
        """Whether it derives exactly those standard leads that the basis does not fix."""
        return set(self.scored) == {lead for lead in STANDARD_12 if not follows_exactly(lead, self.basis)}

    @property
    def leads(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.basis + self.targets))


def plain_names(leads: Sequence[str]) -> tuple[str, ...]:
    return tuple(lead.removeprefix(SECOND_RECORDING) for lead in leads)


def distinct(values: list[T]) -> list[T]:
    if twice := [value for index, value in enumerate(values) if value in values[:index]]:
        raise ValueError(f"{twice[0]} is listed twice")
    return values


def _lead_names(names: list[str]) -> list[str]:
    spelled = [canonical_lead(name) for name in names]
    if "" in spelled:
        raise ValueError("a lead's name is empty")
    return distinct(spelled)


def _lead_set_choice(given: Any) -> Any:
    """A preset's name, or a table with basis, targets and perhaps a name."""
    presets = {name.casefold(): name for name in LEAD_SETS}
    if isinstance(given, str) and given.strip().casefold() in presets:
        return presets[given.strip().casefold()]
    if isinstance(given, dict) and "basis" in given and given.keys() <= {"name", "basis", "targets"}:
        table: dict[str, Any] = {"name": str(given.get("name", ""))[:100]}
        for key in ("basis", "targets"):
            leads = given.get(key, [])
            if not isinstance(leads, list) or not all(isinstance(lead, str) for lead in leads):
                raise ValueError(f"{key} must be a list of lead names")
            if len(leads) > MAX_LEADS:
                raise ValueError(f"{key} may hold at most {MAX_LEADS} leads")
            table[key] = _lead_names(leads)
        if table["basis"]:
            return table
    raise ValueError(
        f"{given!r:.60} is not a lead set; allowed: {', '.join(LEAD_SETS)}, "
        "or a table with the keys basis, targets and name"
    )


LeadNames = Annotated[list[str], Field(max_length=MAX_LEADS), AfterValidator(_lead_names)]
LeadSetChoice = Annotated[str | dict[str, Any], BeforeValidator(_lead_set_choice)]


def resolve_lead_sets(
    basis: Sequence[str], targets: Sequence[str], choices: Sequence[str | dict[str, Any]], prefix: str = ""
) -> list[LeadSet]:
    """The spec's own basis and targets first, then its lead sets; each choice of leads once.

    ``prefix`` is SECOND_RECORDING if the targets come from one.
    """
    found = []
    if basis or targets or not choices:
        found.append(_lead_set("", basis or LEAD_SETS[DEFAULT_LEAD_SET][0], targets, "targets", prefix))
    for choice in choices:
        if isinstance(choice, str):
            found.append(_lead_set(choice, *LEAD_SETS[choice], "lead_sets", prefix))
        else:
            found.append(_lead_set(choice["name"], choice["basis"], choice["targets"], "lead_sets", prefix))
    unique = list({(each.basis, each.targets): each for each in found}.values())
    names = [each.name for each in unique]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"lead_sets: two are called {twice[0]}; give each its own name")
    return unique


def _lead_set(name: str, basis: Sequence[str], targets: Sequence[str], key: str, prefix: str) -> LeadSet:
    targets = targets or [lead for lead in STANDARD_12 if not follows_exactly(prefix + lead, basis)]
    leads = (tuple(basis), tuple(targets))
    preset = next((preset for preset, known in LEAD_SETS.items() if known == leads), "")
    described = "-".join(basis) if len(basis) <= 8 else f"{len(basis)} leads"
    if not preset and described in LEAD_SETS:
        described += " to " + ("-".join(targets) if len(targets) <= 4 else f"{len(targets)} leads")
    lead_set = LeadSet(name or preset or described, leads[0], tuple(prefix + lead for lead in targets))
    if not lead_set.scored:
        raise ValueError(f"{key}: every target follows exactly from the basis; name a lead that does not")
    return lead_set
