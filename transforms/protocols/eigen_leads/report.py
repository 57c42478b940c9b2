"""The dashboard of an eigen-leads experiment: a comparison, with its own answer and pictures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from transforms.cohorts.classes import Rule
from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.result import Fitted, Row, lead_rows
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import quartiles, with_lead_mean
from transforms.protocols.eigen_leads import pictures
from transforms.protocols.eigen_leads.design import Design
from transforms.protocols.eigen_leads.misplacement import TRIALS
from transforms.protocols.eigen_leads.spec import EigenSpec
from transforms.protocols.eigen_leads.systems import MapSpace, System
from transforms.report import Block, Chart, Figure, Link, Report, Section, Series, Table
from transforms.reporting.common import describe_scores, fit_notes, matrix_table
from transforms.reporting.comparison import comparison_report
from transforms.wording import MISSING, counted, listed, mix, number, numbers, with_range


@dataclass(frozen=True, eq=False)
class EigenFindings:
    system: System
    contender: ContenderScores
    #: Subjects x distances x scored leads, without added noise. The first distance is 0.
    misplaced_uv: np.ndarray
    matrix: Fitted

    def rmse_uv(self, spec: EigenSpec, leads: Sequence[str] = ()) -> np.ndarray:
        """Per subject, the mean over these leads, or over all that it derives."""
        return self.contender.on(leads or self.system.scored)[
            :, spec.segments.index(spec.main_segment), 0, -1
        ]

    def misplacement_rows(self, spec: EigenSpec) -> Iterator[Row]:
        cell = self.contender.cell(EVERYONE, spec.main_segment)
        summaries = quartiles(with_lead_mean(self.misplaced_uv))
        for name, found in zip(("q1", "median", "q3"), summaries, strict=True):
            for distance_cm, values in zip(spec.misplacement_cm, found[1:], strict=True):
                metric = f"{name}_rmse_misplaced_{distance_cm:g}cm"
                yield from lead_rows(cell, self.system.scored, metric, values, misplacement_cm=distance_cm)


def eigen_report(
    spec: EigenSpec,
    space: MapSpace,
    design: Design,
    outcomes: Sequence[EigenFindings],
    comparison: Comparison,
    notes: Sequence[str],
    classes: Mapping[str, Rule],
) -> Report:
    eigen = outcomes[0]
    matrices = [each.matrix for each in outcomes]
    notes = [*notes, *fit_notes([(each.system.name, each.matrix.transformation) for each in outcomes])]
    if len({each.system.scored for each in outcomes}) > 1:
        notes.append(
            "The systems do not all derive the same leads. The verdict takes all of those leads, and counts "
            "no error in one that a system records. Elsewhere, a mean over the leads is over the system's "
            "own."
        )
    report = comparison_report(comparison, notes=notes, methods=_methods(spec, space, outcomes, classes))
    new = [each.system for each in outcomes if each.system.is_new]
    verdict, *shared = report.sections
    sections = [
        verdict,
        Section(title="The lead systems", blocks=[_systems(spec, outcomes)]),
        pictures.eigenvectors(spec, space, design.patterns, eigen.system),
        *shared,
        *([pictures.shared_electrodes(spec, space, new[1:])] if new[1:] else []),
        *([_misplacement(spec, outcomes)] if spec.misplacement_cm else []),
        Section(title="Leads and matrices", blocks=[pictures.lead_table(new), matrix_table(matrices)]),
    ]
    sizes = listed(f"{len(each.system.layout.electrodes)} for “{each.system.name}”" for each in outcomes)
    explained = Figure(
        label="Variance explained",
        value=f"{design.patterns.shares[: spec.eigen_leads].sum():.1%}",
        detail=f"by {counted(spec.eigen_leads, 'eigenvector')}",
    )
    changes = {
        "detail": f"The verdict ignores the number of electrodes, which is {sizes}. {report.detail}",
        "figures": [*report.figures, explained],
        "sections": sections,
    }
    return report.model_copy(update=changes)


def _systems(spec: EigenSpec, outcomes: Sequence[EigenFindings]) -> Table:
    """Each set of derived leads gets a column, so that only like is read against like."""
    kinds = list(dict.fromkeys(each.system.scored for each in outcomes))

    def summary(outcome: EigenFindings, leads: Sequence[str]) -> str:
        if not set(leads) <= set(outcome.system.scored):
            return MISSING
        q1, median, q3 = quartiles(outcome.rmse_uv(spec, leads))
        return with_range(median, q1, q3)

    return Table(
        title="Error by lead system",
        caption="Median (IQR) over the unseen subjects of the mean RMSE over these leads.",
        columns=[
            "System",
            "Electrodes",
            "Leads",
            *(f"RMSE, {listed(x, 6) if len(x) < 12 else 'all 12'} (µV)" for x in kinds),
        ],
        rows=[
            [
                each.system.name,
                len(each.system.layout.electrodes),
                len(each.system.leads),
                *(summary(each, leads) for leads in kinds),
            ]
            for each in outcomes
        ],
        links=[Link(cell=each.contender.cell(EVERYONE, spec.main_segment)) for each in outcomes],
    )


def _misplacement(spec: EigenSpec, outcomes: Sequence[EigenFindings]) -> Section:
    distances_cm = [0.0, *spec.misplacement_cm]
    found = {each.system.name: quartiles(each.misplaced_uv.mean(axis=-1)) for each in outcomes}
    blocks: list[Block] = [
        Chart(
            kind="lines",
            title="Error against misplacement",
            caption="Median over the subjects of the mean over each system's derived leads.",
            wide=True,
            x_label="Distance of every torso electrode from its site (cm)",
            y_label="RMSE (µV)",
            legend="Lead system",
            series=[Series(name=name, x=distances_cm, y=numbers(x[1])) for name, x in found.items()],
        ),
        Table(
            title="RMSE with misplaced electrodes",
            caption="Median (IQR), in µV.",
            columns=[
                "System",
                *(f"{cm:g} cm" for cm in distances_cm),
                f"Growth at {distances_cm[-1]:g} cm (%)",
            ],
            rows=[
                [
                    name,
                    *map(with_range, median, q1, q3),
                    number(100 * (median[-1] / max(median[0], 0.01) - 1), 0),
                ]
                for name, (q1, median, q3) in found.items()
            ],
        ),
    ]
    text = (
        f"Each torso electrode moves in a random direction of its own, {TRIALS} times per subject; wrist and "
        "ankle electrodes stay. The matrix is not refitted and no noise is added. Potentials "
        "between the map's "
        "electrodes are interpolated, so detail finer than their spacing is missed."
    )
    return Section(title="Misplaced electrodes", text=text, blocks=blocks)


def _methods(
    spec: EigenSpec, space: MapSpace, outcomes: Sequence[EigenFindings], classes: Mapping[str, Rule]
) -> str:
    eigen = outcomes[0]
    words = [
        f"Body-surface maps with {len(space.electrodes)} torso electrodes were split by subject, within each "
        f"class (seed {spec.seed}), into {mix(eigen.matrix.transformation.card.training_mix)} "
        f"for training and "
        f"{len(eigen.misplaced_uv)} for testing. From the covariance of all training frames "
        f"({spec.fit_segment}) we took {counted(spec.eigen_leads, 'eigenvector')} of largest eigenvalue, and "
        "placed a bipolar lead on the two extrema of each."
    ]
    if spec.shared_electrodes:
        words.append(
            f"Systems of {listed(map(str, spec.shared_electrodes))} shared electrodes were found on the "
            "training maps by greedy selection with exchange."
        )
    words += [
        f"For {listed(each.system.name for each in outcomes)}, the standard leads were regressed on the "
        "system's leads by least squares without intercept, on the same training set.",
        describe_scores(spec, classes),
    ]
    if spec.misplacement_cm:
        words.append(
            f"Scoring was repeated with each torso electrode "
            f"{listed(f'{x:g}' for x in spec.misplacement_cm)} cm "
            "from its site, in random directions."
        )
    return " ".join(words)
