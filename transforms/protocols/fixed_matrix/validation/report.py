"""A validation's result: its rows, the outcome of its limits, and its report."""

from collections.abc import Sequence

from transforms.evaluation.result import Result
from transforms.evaluation.selection import classes_of
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.subgroups import empty_subgroup_notes
from transforms.protocols.diagnosis import amplitudes, rules
from transforms.protocols.fixed_matrix.validation import beat_kinds, disturbances, records
from transforms.protocols.fixed_matrix.validation.answer import Answer
from transforms.protocols.fixed_matrix.validation.baselines import FOLDS
from transforms.protocols.fixed_matrix.validation.faults import Faults
from transforms.protocols.fixed_matrix.validation.limits import Limit, judge_limits
from transforms.protocols.fixed_matrix.validation.outcome import Outcome
from transforms.protocols.fixed_matrix.validation.records import Origin
from transforms.protocols.fixed_matrix.validation.sections import result_sections, verdict_chart
from transforms.report import Link, Report, Section
from transforms.reporting.common import describe_scores
from transforms.wording import counted


def validation_result(outcome: Outcome, origin: Origin, limits: Sequence[Limit]) -> Result:
    """The protocol adds the keys that were used and the rest of the overlay data."""
    design, comparison, faults = outcome.design, outcome.comparison, Faults(outcome)
    rows = [*outcome.rows(), *faults.rows()]
    own = (row for row in rows if row["method"] == design.name)
    judged = judge_limits(limits, design.vocabulary, own, outcome.sizes)
    answer = Answer(outcome, faults, judged)
    summary = [Section(title="What else to know", place="summary", points=answer.points(), blocks=[])]
    if judged:
        table = records.limits_summary(outcome, judged)
        summary.insert(0, Section(title="Acceptance limits", place="summary", blocks=[table]))
    summary[0].blocks.insert(0, verdict_chart(outcome))
    report = Report(
        headline=answer.headline(),
        best=comparison.judgement.best,
        detail=answer.detail(),
        figures=answer.figures(),
        notes=[
            *origin.notes,
            *empty_subgroup_notes([x for x in design.spec.subgroups if x != "source"], outcome.groups),
        ],
        sections=[
            *(section for section in summary if section.blocks or section.points),
            records.data_section(outcome, origin, rows),
            *([records.limits_section(outcome, judged)] if any(limit.checks[1:] for limit in judged) else []),
            *result_sections(outcome),
            records.limitations(outcome, origin),
        ],
        methods=_methods(outcome, origin),
        focus=Link(cell=outcome.model.cell(EVERYONE, design.spec.main_segment)),
        limits=judged,
    )
    overlay_data = {
        "tags": outcome.tags(),
        "folds": design.baselines.folds,
        "least_squares": {"coefficients": design.baselines.coefficients},
    }
    return Result(rows, report, [], comparison.scores(), overlay_data=overlay_data)


def _methods(outcome: Outcome, origin: Origin) -> str:
    design, spec, citation = outcome.design, outcome.spec, origin.model.card.citation
    strips = "Whole strips were scored after the same 0.5 Hz high-pass filter on recorded and derived leads."
    paragraphs = [
        f"We applied {design.name}{f' ({citation})' if citation else ''}, unchanged, to one recording of "
        f"each of {counted(len(design.table), 'subject')}, leaving out everyone known to have taken part in "
        f"its training. {describe_scores(spec, classes_of(spec, origin.cohort))}",
        f"{strips} {beat_kinds.METHODS}" if design.has_strips else "",
        f"The baselines were least squares from the same leads and the population's average beat, each made "
        f"by {min(FOLDS, len(design.table))}-fold cross-validation by subject (seed {spec.seed}). "
        "The subject was the unit of analysis. Mean errors and their paired ratios have 95% t intervals on "
        "the logarithmic scale, with fewer degrees of freedom for long tails. The intervals against least "
        "squares include how each subject steers its fit. Medians and quartiles have "
        "intervals from order statistics. The model was called better or "
        f"worse than a baseline if the interval excluded zero and the difference was at least "
        f"{spec.margin_percent:g}%, and equivalent if the interval lay within ±{spec.margin_percent:g}%. The "
        f"searches for a failed group, swapped leads and a wrong gain used Bonferroni's correction.",
        amplitudes.METHODS if design.measures_waves else "",
        "" if design.why_no_findings else rules.METHODS,
        disturbances.METHODS,
    ]
    return "\n\n".join(filter(None, paragraphs))
