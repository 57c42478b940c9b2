"""The dashboard of any protocol that scores several fits on the same subjects."""

from collections.abc import Sequence

from transforms.evaluation.comparison import Comparison
from transforms.evaluation.subgroups import empty_subgroup_notes
from transforms.report import Report, Section
from transforms.reporting import charts as blocks
from transforms.reporting import tables
from transforms.reporting.answer import Answer
from transforms.reporting.noise import equality_notes, noise_sections

_STATISTICS = (
    "Scores are also given as median (IQR) and mean ± SD, with Lilliefors' test of normality. Fits were also "
    "compared by the paired two-sided sign test, Wilcoxon's signed-rank test and the paired t-test, with "
    "Holm's adjustment over the fits and leads."
)


def comparison_report(
    comparison: Comparison,
    *,
    whom: str = "unseen subjects",
    notes: Sequence[str] = (),
    sections: Sequence[Section] = (),
    methods: str = "",
) -> Report:
    """``whom`` says what was scored. The protocol's own ``sections`` come after the shared ones."""
    answer = Answer(comparison.judgement)
    shared = [
        answer.section(),
        Section(title="Lead by lead", blocks=[*blocks.medians(comparison), *tables.summaries(comparison)]),
        Section(
            title="Class by class",
            text="Select a cell or a box to see its best, median and worst subjects.",
            blocks=[*blocks.by_group(comparison), *tables.by_group(comparison)],
        ),
        Section(
            title="Paired tests",
            text="These are the tests that papers report. The verdict does not rest on them, since a p value "
            "does not say whether a difference is large enough to matter.",
            blocks=[*tables.tests(comparison), *tables.shapes(comparison)],
        ),
        Section(title="Wave amplitudes", blocks=[*blocks.amplitudes(comparison)]),
        *noise_sections(comparison),
        Section(title="Recorded against derived", blocks=[*blocks.overlays(comparison)]),
    ]
    return Report(
        headline=answer.headline(),
        best=comparison.judgement.best,
        detail=answer.detail(whom),
        figures=answer.figures(),
        notes=[
            *notes,
            *answer.notes(),
            *equality_notes(comparison),
            *empty_subgroup_notes(comparison.spec.subgroups, comparison.groups),
        ],
        sections=[section for section in (*shared, *sections) if section.blocks],
        methods=f"{methods} {answer.methods()} {_STATISTICS}".strip(),
    )
