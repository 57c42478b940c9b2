"""Which recordings of a cohort a spec can use: filters, leads and electrode placement."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort, Entry
from transforms.cohorts.population import OVERLAP_RULE, Population, classify
from transforms.cohorts.sampling import generator
from transforms.errors import DataError
from transforms.evaluation.spec import EVERYONE, FitSpec, Spec
from transforms.leads import STANDARD_LAYOUT
from transforms.wording import counted, listed


@dataclass(frozen=True)
class Selection:
    #: Every usable recording; a subject may have several.
    entries: list[Entry]
    layout: str
    population: Population
    #: What was left out or decided, for the dashboard.
    notes: list[str]


def classes_of(spec: Spec, cohort: Cohort) -> Mapping[str, Rule]:
    classes = spec.classes or cohort.classes
    if EVERYONE in classes:
        raise DataError(f'classes: "{EVERYONE}" stands for every subject; give the class another name')
    return classes


def leads_needed(spec: FitSpec) -> dict[str, list[str]]:
    """The leads that every recording must have, under the key that asks for them."""
    lead_sets = spec.resolved_lead_sets()
    basis = [
        lead for each in lead_sets for method in spec.methods for lead in method.leads_needed(each.basis)
    ]
    return {"basis": basis, "targets": [lead for each in lead_sets for lead in each.targets]}


def select(
    spec: Spec, cohort: Cohort, leads: Mapping[str, Sequence[str]], layout: str | None = None
) -> Selection:
    """The recordings of one placement that pass the filters and have the leads, and their subjects."""
    entries, notes = usable(spec, cohort, leads, layout)
    return classified(spec, cohort, entries, notes)


def usable(
    spec: Spec,
    cohort: Cohort,
    leads: Mapping[str, Sequence[str]],
    layout: str | None,
    layout_key: str = "basis_layout",
) -> tuple[list[Entry], list[str]]:
    """The recordings alone, and notes on those left out."""
    candidates = filtered(spec, cohort.entries)
    if layout:
        candidates = _in_layout(candidates, layout, layout_key)
    complete = with_leads(candidates, leads)
    layout = layout or _only_placement(complete, layout_key)
    entries = _in_layout(complete, layout, layout_key)
    notes = []
    if spec.key_that_needs_folds and (unknown := sum(entry.fold is None for entry in cohort.entries)):
        notes.append(f"Left out for lack of a fold in their labels: {counted(unknown, 'recording')}.")
    if lacking := len(candidates) - len(complete):
        notes.append(f"Left out for lack of a needed lead: {counted(lacking, 'recording')}.")
    if elsewhere := len(complete) - len(entries):
        notes.append(
            f"Left out for an electrode placement other than {layout}: {counted(elsewhere, 'recording')}."
        )
    return entries, notes


def classified(spec: Spec, cohort: Cohort, entries: list[Entry], notes: Sequence[str] = ()) -> Selection:
    population = classify(entries, classes_of(spec, cohort))
    notes = list(notes)
    if population.overlaps:
        notes.append(
            f"The classes overlap for {counted(len(population.overlaps), 'subject')}. {OVERLAP_RULE}"
        )
    return Selection(entries, entries[0].placement, population, notes)


def draw_training_set(population: Population, wanted: Mapping[str, int], seed: int) -> dict[str, list[Entry]]:
    """Class -> so many of its subjects, drawn at random. One class's count does not change another's draw."""
    population.require(wanted)
    drawn = {}
    for name, count in wanted.items():
        pool = population.members[name]
        order = generator(seed, "training set", name).permutation(len(pool))
        drawn[name] = [pool[at] for at in sorted(order[:count])]
    return drawn


def filtered(spec: Spec, entries: Sequence[Entry]) -> Sequence[Entry]:
    if not entries:
        raise DataError("there are no usable recordings; import some first")
    if spec.training_set and not any(entry.drawn_as for entry in entries):
        raise DataError(
            f"training_set: there is no saved set {spec.training_set!r:.60} here. Outside a study, pass the "
            'set to run(), as in training_set={"normal": 24} or a list of subjects'
        )
    if spec.sex:
        entries = [entry for entry in entries if entry.sex == spec.sex]
    if spec.min_age is not None:
        entries = [entry for entry in entries if entry.age is not None and entry.age >= spec.min_age]
    if spec.max_age is not None:
        entries = [entry for entry in entries if entry.age is not None and entry.age <= spec.max_age]
    if not entries:
        raise DataError(f"no recording passes the filters: {describe_filters(spec)}")
    if key := spec.key_that_needs_folds:
        require_folds(key, spec.only_folds, entries)
        wanted = set(spec.only_folds) or {entry.fold for entry in entries} - {None}
        entries = [entry for entry in entries if entry.fold in wanted]
    return entries


def require_folds(key: str, wanted: Sequence[int], entries: Iterable[Entry]) -> None:
    """Raise DataError unless the entries have folds, and each of the wanted folds has an entry."""
    present = sorted({entry.fold for entry in entries if entry.fold is not None})
    if not present:
        raise DataError(f"{key}: no recording has a fold; give the labels a column named fold")
    if absent := [fold for fold in wanted if fold not in present]:
        raise DataError(
            f"{key}: no usable recording is in fold {listed(map(str, absent), last='or')}; "
            f"the folds are {listed(map(str, present))}"
        )


def describe_filters(spec: Spec) -> str:
    limits = {
        "sex": spec.sex,
        "min_age": spec.min_age,
        "max_age": spec.max_age,
        "only_folds": spec.only_folds or None,
    }
    return ", ".join(
        f"{key} = {value}".removesuffix(".0") for key, value in limits.items() if value is not None
    )


def with_leads(entries: Sequence[Entry], leads: Mapping[str, Sequence[str]]) -> list[Entry]:
    kinds = {entry.leads for entry in entries}
    needed = {lead for each in leads.values() for lead in each}
    complete = {kind for kind in kinds if needed.issubset(kind)}
    if complete == kinds:
        return list(entries)
    if complete:
        return [entry for entry in entries if entry.leads in complete]
    present = dict.fromkeys(
        lead for kind in sorted(kinds, key=lambda kind: (len(kind), kind)) for lead in kind
    )
    for key, wanted in leads.items():
        if absent := [lead for lead in dict.fromkeys(wanted) if lead not in present]:
            raise DataError(
                f"{key}: no recording has lead {listed(absent)}; the recordings have {listed(present, 24)}"
            )
    raise DataError(f"no one recording has all of the leads {listed(sorted(needed), 24)}")


def _in_layout(entries: Sequence[Entry], layout: str, key: str) -> list[Entry]:
    found = [entry for entry in entries if entry.layout == layout or entry.placement == layout]
    if not found:
        raise DataError(f"{key}: no recording has the layout {layout}; there are {_placements(entries)}")
    return found


def _only_placement(entries: Sequence[Entry], key: str) -> str:
    placements = {entry.placement for entry in entries}
    if STANDARD_LAYOUT in placements:
        return STANDARD_LAYOUT
    if len(placements) > 1:
        raise DataError(
            f"{key}: placements are never pooled, so choose one; there are {_placements(entries)}"
        )
    return placements.pop()


def _placements(entries: Iterable[Entry]) -> str:
    counts = Counter(entry.placement for entry in entries)
    return listed(f"{count} in {name}" for name, count in sorted(counts.items()))
