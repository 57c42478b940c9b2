"""New lead systems from body-surface maps, scored on unseen subjects beside known ones."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from transforms.cohorts.cohort import Entry
from transforms.cohorts.sampling import generator, hold_out
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError, TransformsError
from transforms.evaluation.bounding import held_out_bounds
from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.contenders import card_scores, for_library, position_of
from transforms.evaluation.deriving import overlay_of
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.result import Fitted, Result
from transforms.evaluation.scoring import score
from transforms.evaluation.selection import Selection, classes_of, classified, filtered, usable
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.subgroups import groups_of
from transforms.layouts import BUILT_IN
from transforms.leads import STANDARD_12
from transforms.methods.least_squares import Conditioning, regress
from transforms.methods.transformation import Transformation
from transforms.moments import Moments
from transforms.protocols.eigen_leads.design import Design, allowed_electrodes, find_design
from transforms.protocols.eigen_leads.misplacement import Misplacement, misplaced_rmse_uv
from transforms.protocols.eigen_leads.report import EigenFindings, eigen_report
from transforms.protocols.eigen_leads.spec import KNOWN_SYSTEMS, EigenSpec
from transforms.protocols.eigen_leads.systems import MapSpace, System, Wired, in_blocks, pool_maps
from transforms.report import Cell
from transforms.wording import counted, listed

MIN_SUBJECTS = 4


class EigenLeads(Protocol[EigenSpec]):
    title = "Eigen-leads"
    question = "Where on the torso should a few electrodes go, to derive the 12 leads best?"
    spec_type = EigenSpec

    @cached_property
    def space(self) -> MapSpace:
        if not any(entry.is_map for entry in self.cohort.entries):
            raise DataError("there are no body-surface maps; import or simulate some first")
        maps = filtered(self.spec, [entry for entry in self.cohort.entries if entry.is_map])
        names, wanted = sorted({entry.layout for entry in maps}), self.spec.map_layout
        if wanted and wanted not in names:
            raise DataError(f"map_layout: no map has the layout {wanted}; allowed: {listed(names)}")
        if not wanted and len(names) > 1:
            raise DataError(f"map_layout: layouts are never pooled, so choose one of {listed(names)}")
        return MapSpace(self.cohort.source.layout(wanted or names[0]))

    @cached_property
    def selection(self) -> Selection:
        name = self.space.layout.name
        maps = replace(self.cohort, entries=[x for x in self.cohort.entries if x.is_map and x.layout == name])
        entries, notes = usable(self.spec, maps, {"map_layout": self.space.channels}, name)
        if others := len(self.cohort.entries) - len(maps.entries):
            notes.append(f"Left out for not being maps in layout {name}: {counted(others, 'recording')}.")
        return classified(self.spec, self.cohort, entries, notes)

    @cached_property
    def subject_table(self) -> SubjectTable:
        return SubjectTable.of(self.selection.population, self.cohort.source)

    @cached_property
    def held_out(self) -> np.ndarray:
        return hold_out(
            generator(self.spec.seed, "hold-out"), self.subject_table.classes, self.spec.test_share
        )

    @cached_property
    def rivals(self) -> list[System]:
        space, found = self.space, []
        for name in self.spec.compare:
            known = KNOWN_SYSTEMS.get(name)
            found.append(space.derived(name, BUILT_IN[known]) if known else space.reduced(name))
        for name in self.spec.compare_layouts:
            try:
                found.append(space.derived(name, self.cohort.source.layout(name)))
            except TransformsError as error:
                raise DataError(f"compare_layouts: {error}") from None
        return found

    def check(self) -> None:
        if len(self.subject_table) < MIN_SUBJECTS:
            raise DataError(
                f"maps of at least {MIN_SUBJECTS} subjects are needed; there are {len(self.subject_table)}"
            )
        allowed_electrodes(self.spec, self.space)
        if self.spec.compare_layouts:
            _ = self.rivals

    def run_part(self, index: int, progress: Progress) -> Any:
        spec, space, source = self.spec, self.space, self.cohort.source
        training = self.subject_table.take(np.flatnonzero(~self.held_out))
        pooled = pool_maps(source, training.entries, spec.fit_segment, space.channels)
        progress(0.4)
        design = find_design(spec, space, pooled)
        systems = self._systems(design)
        wired = Wired.of(source, space, systems)
        pooled = pooled.combine(wired.leads, wired.wiring)
        fits = [_fit(system, pooled) for system in systems]
        progress(0.5)

        test = wired.subject_table(self.subject_table.take(np.flatnonzero(self.held_out)))
        rows, values = np.arange(len(test)), []
        for system, fit in zip(systems, fits, strict=True):
            noisy = test.with_noise(spec.noise, system.scored)
            values.append(score(_as_wired(system, fit), system.lead_set, noisy, rows, spec))
            progress(0.5 + 0.2 * len(values) / len(systems))
        distances_cm = [0.0, *spec.misplacement_cm]
        trials = [
            Misplacement(space, system, fit.arrays["weights"], distances_cm)
            for system, fit in zip(systems, fits, strict=True)
        ]
        maps = in_blocks(source, test.entries, spec.main_segment, space.channels)
        return {
            "design": design.packable(),
            "fits": [fit.to_dict() for fit in fits],
            "values": values,
            "misplaced": misplaced_rmse_uv(trials, maps, len(test), spec.seed),
        }

    def finish(self, parts: Sequence[Any]) -> Result:
        spec, (part,) = self.spec, parts
        design = Design.unpacked(part["design"])
        systems = self._systems(design)
        fits = [Transformation.from_dict(fit) for fit in part["fits"]]
        wired = Wired.of(self.cohort.source, self.space, systems)
        test = wired.subject_table(self.subject_table.take(np.flatnonzero(self.held_out)))
        groups = groups_of(test, list(self.selection.population.members), spec.subgroups)
        outcomes = [
            EigenFindings(
                system,
                _contender(system, values),
                misplaced,
                self._for_library(system, fit, test, misplaced, groups),
            )
            for system, fit, values, misplaced in zip(
                systems, fits, part["values"], part["misplaced"], strict=True
            )
        ]
        comparison = Comparison([each.contender for each in outcomes], test, groups, spec)
        return Result(
            rows=[*comparison.rows(), *(row for each in outcomes for row in each.misplacement_rows(spec))],
            report=eigen_report(
                spec,
                self.space,
                design,
                outcomes,
                comparison,
                self.selection.notes,
                classes_of(spec, self.cohort),
            ),
            used=self.subject_table.keys.tolist(),
            scores=comparison.scores(),
            matrices=[each.matrix for each in outcomes],
            layouts={
                system.layout.name: {"layout": system.layout.to_dict(), "matrix": index}
                for index, system in enumerate(systems)
                if system.is_new
            },
            overlay_data={
                "keys": test.keys,
                "channels": wired.channels,
                "leads": wired.leads,
                "wiring": wired.wiring,
                "fits": {x.name: _as_wired(x, fit).to_dict() for x, fit in zip(systems, fits, strict=True)},
            },
        )

    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        position_of(overlay_data["keys"], entry)
        if cell.lead_set not in overlay_data["fits"]:
            raise DataError(f"this experiment has no lead system {cell.lead_set}")
        fitted = Transformation.from_dict(overlay_data["fits"][cell.lead_set])
        wired = Wired(
            self.cohort.source, overlay_data["channels"], overlay_data["leads"], overlay_data["wiring"]
        )
        note = f"Average beat of a held-out map: its own 12 leads, and those derived from {cell.lead_set}."
        return overlay_of(
            fitted, wired.average_beats([entry])[0], entry, fitted.targets, self.spec.noise, note
        )

    def _systems(self, design: Design) -> list[System]:
        eigen, *shared = design.systems(self.spec, self.space)
        return [eigen, *self.rivals, *shared]

    def _for_library(
        self,
        system: System,
        fitted: Transformation,
        test: SubjectTable,
        misplaced: np.ndarray,
        groups: dict[str, np.ndarray],
    ) -> Fitted:
        classes = {name: groups[name] for name in self.selection.population.members}
        return for_library(
            fitted,
            self.subject_table,
            np.flatnonzero(~self.held_out),
            self.spec,
            ": ".join(filter(None, [self.spec.name[:90], system.name])),
            basis_layout=system.layout.name,
            scores=card_scores(classes or {EVERYONE: groups[EVERYONE]}, system.scored, misplaced[:, 0]),
            bounds=held_out_bounds(
                test,
                np.arange(len(test)),
                system.lead_set.basis,
                system.scored,
                misplaced[:, 0],
                self.spec.main_segment,
                fitted.basis,
            ),
            scored_by=f"{self.spec.main_segment} of {counted(len(misplaced), 'held-out subject')}",
        )


def _fit(system: System, pooled: Moments) -> Transformation:
    """Least squares without intercept, under the names that a recording of the system would have."""
    size, own = len(system.leads), pooled.select(system.lead_set.leads)
    basis = Conditioning.of(own, size)
    return Transformation.from_weights(system.leads, system.scored, regress(own, size)[:-1]).with_card(
        rank=basis.rank, condition_number=basis.condition_number, notes=basis.notes()
    )


def _as_wired(system: System, fitted: Transformation) -> Transformation:
    return replace(fitted, basis=system.lead_set.basis)


def _contender(system: System, values: np.ndarray) -> ContenderScores:
    exact = tuple(lead for lead in STANDARD_12 if lead not in system.scored)
    return ContenderScores("", "linear", system.name, system.scored, values, exact=exact)
