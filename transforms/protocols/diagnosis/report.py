"""The dashboard of findings and amplitudes, recorded against derived."""

from collections.abc import Sequence

import numpy as np

from transforms.evaluation.estimates import Estimates
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.verdict import Ranking, rank
from transforms.protocols.diagnosis import amplitudes, rules
from transforms.protocols.diagnosis.amplitudes import AmplitudeChanges
from transforms.protocols.diagnosis.rules import RuleChanges
from transforms.report import Link, Report, Section
from transforms.reporting import advice
from transforms.reporting.answer import VERDICT_SECTION
from transforms.wording import sentence

NOT_DIAGNOSES = "The findings are rules on amplitudes, not diagnoses."
_KEPT_SECTIONS = {
    VERDICT_SECTION: "Error of the waveform",
    "Class by class": "Class by class",
    "Matrices": "Matrices",
}
#: Each fit counts as changing this many more subjects, so that a handful of changes decides nothing.
_ADDED_CHANGES = 2


def rank_by_changes(changed: np.ndarray, margin_percent: float) -> Ranking:
    """Rank fits by the share of subjects for whom a finding changes, from (subjects x fits) of booleans."""
    percent = 100 * (changed + _ADDED_CHANGES / len(changed))
    return rank(Estimates.of_means(percent), margin_percent, len(changed))


def diagnosis_report(fits: Sequence[tuple[RuleChanges, AmplitudeChanges]], report: Report) -> Report:
    """The comparison's report, turned to the question of which findings survive."""
    comparison = fits[0][0].comparison
    common = np.all([each.contender.scored for each, _ in fits], axis=0)
    fits = fits if common.any() else fits[:1]
    changed = np.transpose([each.changed() for each, _ in fits])[common if common.any() else slice(None)]
    ranking = rank_by_changes(changed, comparison.spec.margin_percent)
    labels = [comparison.label(each.contender) for each, _ in fits]
    ordered = [fits[at] for at in ranking.order]
    (findings, waves), leader = ordered[0], advice.quoted([labels[ranking.leader]])
    headline = [findings.advice(f" of {leader}" if fits[1:] else "")]
    if fits[1:]:
        headline += [f"With {leader}, {findings.extent()}", _choice(ranking, labels, len(changed))]
    else:
        headline.append(sentence(findings.extent()))
    sections = [
        Section(
            title="Findings",
            text="Select a count under Missed or Added to see those subjects.",
            blocks=[block for each, _ in ordered for block in each.blocks()],
        ),
        Section(
            title="Amplitudes",
            text="Bland-Altman plots. S is a depth, so a shallower S is below 0.",
            blocks=[block for _, each in ordered for block in (*each.plots(), *each.tables())],
        ),
        Section(
            title="Shrinkage",
            text="Below 1, extreme amplitudes are drawn towards the average.",
            blocks=[block for _, each in ordered for block in each.slope_charts()],
        ),
        Section(
            title="Subjects whose finding changes",
            blocks=[block for each, _ in ordered for block in each.changed_tables()],
        ),
    ]
    kept = [
        x.model_copy(update={"title": _KEPT_SECTIONS[x.title]})
        for x in report.sections
        if x.title in _KEPT_SECTIONS
    ]
    ranked = " Fits were ranked by the share of subjects for whom any finding changed." if fits[1:] else ""
    return Report(
        headline=" ".join(filter(None, headline)),
        best=[labels[at] for at in ranking.best] if fits[1:] else [],
        detail=" ".join(filter(None, [findings.uninformative(), waves.shrinkage()])),
        figures=findings.figures(),
        notes=[*report.notes, *findings.notes(), NOT_DIAGNOSES],
        sections=[*sections, *kept],
        methods=f"{report.methods} {amplitudes.METHODS} {rules.METHODS}{ranked}",
        focus=Link(cell=findings.contender.cell(EVERYONE, comparison.spec.main_segment)),
    )


def _choice(ranking: Ranking, labels: Sequence[str], subjects: int) -> str:
    """Which fit to use, by the share of subjects for whom a finding changes."""

    def names(*positions: int, last: str = "and") -> str:
        return advice.quoted((labels[at] for at in positions), last)

    worse, equivalent, undecided = (
        ranking.those("worse"),
        ranking.those("equivalent"),
        ranking.those("undecided"),
    )
    if undecided:
        more = advice.more_subjects(ranking.growth_needed(undecided[0]), subjects)
        words = f"There are too few subjects to tell {names(ranking.leader)} from {names(*undecided)}. {more}"
    elif equivalent:
        words = f"Use {names(ranking.leader, *equivalent, last='or')}: they change findings equally often."
    else:
        gap = advice.percent(ranking.gaps[worse[0]], "more subjects")
        return f"Use {names(ranking.leader)}: {names(worse[0])} changes a finding for {gap}."
    return words + (f" Findings change more often with {names(*worse)}." if worse else "")
