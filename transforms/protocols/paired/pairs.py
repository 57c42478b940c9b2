"""A subject's two simultaneous recordings, as one beat with the leads of both."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transforms.beat import Beat
from transforms.cohorts.cohort import Cohort, Entry
from transforms.cohorts.population import in_time_order
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.lead_sets import plain_names
from transforms.evaluation.selection import Selection, classified, filtered, with_leads
from transforms.evaluation.spec import Spec
from transforms.protocols.paired.alignment import match_clocks, merged_beat
from transforms.wording import counted, listed


@dataclass(frozen=True)
class Pairs:
    """A pair is known by its target recording."""

    selection: Selection
    #: The key of a target recording -> the basis recording.
    partners: dict[int, Entry]
    cohort: Cohort

    @classmethod
    def find(
        cls,
        spec: Spec,
        cohort: Cohort,
        leads: Mapping[str, Sequence[str]],
        basis_layout: str | None,
        target_layout: str,
    ) -> "Pairs":
        found = _labelled_pairs(in_time_order(filtered(spec, cohort.entries)), basis_layout, target_layout)
        bases = with_leads([basis for basis, _ in found], {"basis": leads["basis"]})
        targets = with_leads([target for _, target in found], {"targets": plain_names(leads["targets"])})
        usable = {entry.key for entry in bases + targets}
        complete = [(basis, target) for basis, target in found if usable >= {basis.key, target.key}]
        if not complete:
            raise DataError("no pair of recordings has both the basis leads and the target leads")
        notes = _pooling_notes([basis for basis, _ in complete])
        if lacking := len(found) - len(complete):
            notes.append(f"Left out for lack of a needed lead: {counted(lacking, 'pair')}.")
        # Often only one of the two is labelled.
        entries = [target._replace(codes=target.codes or basis.codes) for basis, target in complete]
        partners = {target.key: basis for basis, target in reversed(complete)}
        return cls(classified(spec, cohort, entries, notes), partners, cohort)

    @cached_property
    def matched(self) -> tuple[SubjectTable, list[tuple[Entry, str]]]:
        """One pair a subject, as merged beats; and the pairs that were refused, each with its cause."""
        source = self.cohort.source
        everyone = SubjectTable.of(self.selection.population, source)
        bases = [self.partners[entry.key] for entry in everyone.entries]
        beats, refused = {}, []
        for row, (basis, beat) in enumerate(zip(bases, source.average_beats(bases), strict=True)):
            try:
                match_clocks(source.beat_times_s(basis), source.beat_times_s(everyone.entries[row]))
                beats[row] = merged_beat(beat, everyone.beats[row])
            except DataError as error:
                refused.append((everyone.entries[row], f"Does not match {basis.name}: {error}"))
        return everyone.take(np.array(list(beats), dtype=int)).holding(list(beats.values())), refused

    def subject_table(self, fewest: int) -> SubjectTable:
        subject_table, refused = self.matched
        if len(subject_table) < fewest:
            cause = "".join(f" {entry.name}: {why}." for entry, why in refused[:3])
            raise DataError(
                f"{len(subject_table)} of {len(subject_table) + len(refused)} pairs match; "
                f"this needs {fewest}.{cause}"
            )
        return subject_table

    def notes(self) -> list[str]:
        refused = self.matched[1]
        return (
            [f"Refused because the recordings do not match: {counted(len(refused), 'pair')}."]
            if refused
            else []
        )

    def partner_keys(self) -> np.ndarray:
        """Row for row with the subject table."""
        return np.array([self.partners[entry.key].key for entry in self.matched[0].entries], dtype=np.int64)


def pair_beat(cohort: Cohort, target: Entry, partner_key: int) -> Beat:
    if not (basis := [entry for entry in cohort.entries if entry.key == partner_key]):
        raise DataError(f"the recording paired with {target.name} has left the study")
    return merged_beat(*cohort.source.average_beats([basis[0], target]))


def _labelled_pairs(
    entries: Sequence[Entry], basis_layout: str | None, target_layout: str
) -> list[tuple[Entry, Entry]]:
    together = defaultdict(list)
    for entry in entries:
        if entry.pair:
            together[entry.subject, entry.pair].append(entry)
    groups = [group for group in together.values() if len(group) > 1]
    if not groups:
        raise DataError(
            "there are no paired recordings; give two simultaneous recordings the same subject and the same "
            "pair in the labels file, each with its layout"
        )
    found = [
        (basis, target)
        for group in groups
        for target in group
        for basis in group
        if target.placement == target_layout != basis.placement
        and basis_layout in (None, "", basis.placement)
    ]
    if not found:
        kinds = sorted({" with ".join(sorted(entry.placement for entry in group)) for group in groups})
        raise DataError(
            f"target_layout: no pair has one recording in {target_layout} and one in "
            f"{basis_layout or 'another layout'}; the pairs are {listed(kinds)}"
        )
    return found


def _pooling_notes(bases: Sequence[Entry]) -> list[str]:
    """Placements are pooled only where each sex has its own version of one."""
    layouts = sorted({entry.placement for entry in bases})
    if len(layouts) == 1:
        return []
    known = {(entry.sex, entry.placement) for entry in bases if entry.sex}
    if not len(layouts) == len(known) == len({sex for sex, _ in known}) == len({name for _, name in known}):
        raise DataError(
            f"basis_layout: placements are never pooled, so choose one; there are {listed(layouts)}"
        )
    return [f"Each sex has its own placement ({listed(layouts)}); the general matrix is fitted on both."]
