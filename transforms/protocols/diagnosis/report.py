"""The dashboard of findings and amplitudes, recorded against derived."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from transforms.beats.criteria import FINDINGS, Readings
from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.result import Row, row
from transforms.evaluation.spec import EVERYONE
from transforms.leads import PRECORDIAL
from transforms.protocols.diagnosis.agreement import Estimate, agreement, bland_altman
from transforms.report import Block, Chart, Figure, Heatmap, Link, Report, Section, Series, Table
from transforms.reporting.charts import fit_facet, group_facet
from transforms.reporting.common import Cells
from transforms.wording import counted, interval, listed, number, numbers, shown, with_range

#: Wave -> its name in a result row.
_PLOTTED = {"R": "r", "S": "s", "T": "t", "ST at J+60": "st"}
_MOST_POINTS = 200
_KEPT_SECTIONS = ("Class by class", "Matrices")
_METHODS = (
    "Amplitudes were measured on the average beat with the recorded leads' wave marks. Findings in the "
    "recorded leads were the reference. Sensitivity and specificity have Wilson intervals, and Cohen's kappa "
    "its large-sample interval. The rules were "
)


class Verdicts:
    """What one fit's derived leads say about each subject, beside what the recorded ones say."""

    def __init__(
        self, comparison: Comparison, contender: ContenderScores, recorded: Readings, derived: Readings
    ) -> None:
        self.comparison, self.contender = comparison, contender
        self.both, self.facets = (recorded, derived), fit_facet(comparison, contender)
        masks = {name: comparison.subjects(contender, name) for name in comparison.groups}
        self.groups = {name: mask for name, mask in masks.items() if mask.any()}
        #: Finding -> (recorded, derived) x subjects.
        self.findings = {
            key: np.where(contender.scored, np.array([rule.judge(x) for x in self.both], dtype=float), np.nan)
            for key, rule in FINDINGS.items()
        }
        self.agreement = {
            (key, group): agreement(*both[:, mask])
            for (key, both), (group, mask) in product(self.findings.items(), self.groups.items())
        }
        self.amplitudes = {
            key: bland_altman(*self._pairs(*key)) for key in product(_PLOTTED, contender.leads, self.groups)
        }

    def changed(self, *keys: str) -> np.ndarray:
        return np.any([np.abs(np.subtract(*self.findings[key])) == 1 for key in keys or FINDINGS], axis=0)

    def rows(self) -> Iterator[Row]:
        segment = self.comparison.spec.main_segment
        found = [(key, "", group, x._asdict()) for (key, group), x in self.agreement.items()]
        for (wave, lead, group), measured in self.amplitudes.items():
            found.append((_PLOTTED[wave], lead, group, measured._asdict()))
        for prefix, lead, group, values in found:
            cell = self.contender.cell(group, segment)
            for name, value in values.items():
                ends = value if isinstance(value, Estimate) else [value]
                for ending, each in zip(("", "_ci_low", "_ci_high"), ends, strict=False):
                    yield row(cell, lead, f"{prefix}_{name}{ending}", each)

    def finding_blocks(self) -> Iterator[Block]:
        for group, mask in self.groups.items():
            facets = self.facets | group_facet(self.comparison, group)
            yield Table(
                title="Agreement on each rule",
                caption="The recorded leads are the reference. In brackets, 95% intervals.",
                facets=facets,
                columns=[
                    *("Finding", "Subjects", "In recorded leads", "Missed", "Added"),
                    *("Sensitivity", "Specificity", "Kappa"),
                ],
                rows=[
                    [rule.title, *(x := self.agreement[key, group])[:4], *(with_range(*y, 2) for y in x[4:])]
                    for key, rule in FINDINGS.items()
                ],
            )
            counts = np.zeros((7, 7), dtype=int)
            np.add.at(counts, tuple(each.transition()[mask] - 1 for each in self.both), 1)
            yield Heatmap(
                title="The lead of the R/S transition",
                facets=facets,
                x_label="Derived",
                y_label="Recorded",
                value_label="Subjects",
                columns=[*PRECORDIAL, "none"],
                rows=[*PRECORDIAL, "none"],
                values=[[count or None for count in line] for line in counts.tolist()],
            )

    def amplitude_blocks(self) -> Iterator[Block]:
        for group, lead in product(self.groups, self.contender.leads):
            facets = self.facets | group_facet(self.comparison, group) | {"Lead": lead}
            for wave in _PLOTTED:
                yield self._bland_altman(wave, lead, group, facets)
        for group in self.groups:
            rows: list[Cells] = [
                [
                    *(wave, lead, with_range(*x.bias, 0), interval(x.lower_limit, x.upper_limit, 0)),
                    *(with_range(*x.slope, 2), number(x.size_ratio, 2)),
                ]
                for (wave, lead, whose), x in self.amplitudes.items()
                if whose == group
            ]
            yield Table(
                title="Bias, limits of agreement and shrinkage",
                caption="Size ratio: the mean derived size over the mean recorded size.",
                facets=self.facets | group_facet(self.comparison, group),
                columns=["Wave", "Lead", "Bias (µV)", "Limits (µV)", "Slope", "Size ratio"],
                rows=rows,
            )

    def shrinkage_blocks(self) -> Iterator[Block]:
        leads = list(self.contender.leads)
        for wave in _PLOTTED:
            series = []
            for group in self.groups:
                slopes = np.transpose([self.amplitudes[wave, lead, group].slope for lead in leads])
                y, low, high = (numbers(each, 2) for each in slopes)
                series.append(Series(name=group, x=leads, y=y, low=low, high=high))
            yield Chart(
                kind="intervals",
                title=wave,
                facets=self.facets,
                x_label="Derived lead",
                y_label="Slope (µV derived per µV recorded)",
                series=series,
                guides={"no shrinkage": 1},
            )

    def changed_blocks(self) -> Iterator[Block]:
        subject_table, cell = (
            self.comparison.subject_table,
            self.contender.cell(EVERYONE, self.comparison.spec.main_segment),
        )
        for key, rule in FINDINGS.items():
            rows = np.flatnonzero(self.changed(key)).tolist()
            yield Table(
                title=f"{rule.title}: {counted(len(rows), 'subject')}",
                caption="Select a subject to see their traces.",
                facets=self.facets | {"Finding": rule.title},
                columns=["Subject", "Recording", "Class", "In derived leads"],
                rows=[
                    [
                        *(
                            subject_table.entries[at].subject,
                            subject_table.entries[at].name,
                            subject_table.classes[at] or None,
                        ),
                        "missed" if self.findings[key][0, at] else "added",
                    ]
                    for at in rows
                ],
                links=[Link(cell=cell, entry=subject_table.entries[at].key) for at in rows],
            )

    def _pairs(self, wave: str, lead: str, group: str) -> list[np.ndarray]:
        return [each.of(wave, lead)[self.groups[group]] for each in self.both]

    def _bland_altman(self, wave: str, lead: str, group: str, facets: dict[str, str]) -> Chart:
        (recorded, derived), found = self._pairs(wave, lead, group), self.amplitudes[wave, lead, group]
        places = np.linspace(0, len(recorded) - 1, min(len(recorded), _MOST_POINTS)).round().astype(int)
        drawn = np.argsort(derived - recorded, kind="stable")[places]
        thinned = f"{len(drawn)} of {len(recorded):,} subjects, evenly by rank; the lines are from all."
        lines = {"bias": found.bias.value, "−1.96 SD": found.lower_limit, "+1.96 SD": found.upper_limit}
        x, y = ((recorded + derived) / 2)[drawn], (derived - recorded)[drawn]
        return Chart(
            kind="scatter",
            title=f"{wave} in {lead}",
            caption=thinned if len(drawn) < len(recorded) else "",
            facets=facets,
            x_label="Mean of recorded and derived (µV)",
            y_label="Derived − recorded (µV)",
            series=[Series(name=group, x=x.round().tolist(), y=numbers(y, 0))],
            guides={label: round(height, 1) for label, height in lines.items() if np.isfinite(height)},
        )


def diagnosis_report(verdicts: Sequence[Verdicts], report: Report) -> Report:
    """The comparison's report, turned to this question."""
    best = min(verdicts, key=lambda each: each.changed().sum() / each.contender.scored.sum())
    label, scored = best.comparison.label, int(best.contender.scored.sum())
    overall = {FINDINGS[key].title: best.agreement[key, EVERYONE] for key in FINDINGS}
    present = {title: each for title, each in overall.items() if each.recorded}
    detail = []
    if present:
        title, least = min(present.items(), key=lambda item: item[1].sensitivity.value)
        detail.append(f"{title} is the most often lost: {least.missed:,} of {least.recorded:,}.")
    detail += [
        f"With “{label(each.contender)}”, a finding changes for {each.changed().sum():,}."
        for each in verdicts
        if each is not best
    ]
    unjudged = [
        f"{title} was not applied to {counted(scored - each.subjects, 'subject')} of unknown sex."
        for title, each in overall.items()
        if each.subjects < scored
    ]
    ordered = sorted(verdicts, key=lambda each: each is not best)
    own = [
        ("Findings", "", Verdicts.finding_blocks),
        (
            "Amplitudes",
            "Bland-Altman plots. S is a depth, so a shallower S is below 0.",
            Verdicts.amplitude_blocks,
        ),
        (
            "Shrinkage",
            "Below 1, extreme amplitudes are drawn towards the average.",
            Verdicts.shrinkage_blocks,
        ),
        ("Subjects whose finding changes", "", Verdicts.changed_blocks),
    ]
    sections = [
        Section(title=title, text=text, blocks=[block for each in ordered for block in blocks(each)])
        for title, text, blocks in own
    ]
    rules = listed(f"{rule.title} ({rule.rule})" for rule in FINDINGS.values())
    return Report(
        headline=f"With “{label(best.contender)}”, at least one of {len(FINDINGS)} findings changes for "
        f"{best.changed().sum():,} of {counted(scored, 'subject')} ({best.changed().sum() / scored:.0%}).",
        detail=" ".join(detail),
        figures=[
            Figure(
                label=title,
                value=f"κ {shown(each.kappa.value, 2)}",
                detail=f"{each.recorded - each.missed:,} of {each.recorded:,} kept, {each.added:,} added",
            )
            for title, each in list(present.items())[:4]
        ],
        notes=[*report.notes, *unjudged, "These are rules on amplitudes, not diagnoses."],
        sections=[*sections, *(each for each in report.sections if each.title in _KEPT_SECTIONS)],
        methods=f"{report.methods} {_METHODS}{rules}.",
    )
