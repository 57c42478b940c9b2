"""The dashboard of any protocol that scores several fits on the same subjects."""

from collections.abc import Sequence

import numpy as np

from transforms.evaluation.comparison import Comparison, ContenderScores, paired_tests
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import ALPHA, quartiles
from transforms.report import Figure, Report, Section
from transforms.reporting import charts as blocks
from transforms.reporting import tables
from transforms.reporting.noise import equality_notes, noise_sections
from transforms.wording import counted, interval, listed, p_is, shown

#: Fits whose RMSEs differ by less than this, for every subject, are the same for any purpose.
_SAME_UV = 0.5
_MOST_FIGURES = 4
_STATISTICS = (
    "Scores are given as median (IQR) and mean ± SD. Normality was tested with Lilliefors' test. Fits were "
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
    answer = _Answer(comparison)
    shared = [
        Section(title="Lead by lead", blocks=[*blocks.medians(comparison), *tables.summaries(comparison)]),
        Section(
            title="Class by class",
            text="Select a cell or a box to see its best, median and worst subjects.",
            blocks=[*blocks.by_group(comparison), *tables.by_group(comparison)],
        ),
        Section(
            title="Paired tests",
            text="Errors are usually skewed, so prefer the sign test or Wilcoxon's to the t-test.",
            blocks=[*tables.tests(comparison), *tables.shapes(comparison)],
        ),
        Section(title="Wave amplitudes", blocks=[*blocks.amplitudes(comparison)]),
        *noise_sections(comparison),
        Section(title="Recorded against derived", blocks=[*blocks.overlays(comparison)]),
    ]
    empty = [name for name in comparison.spec.subgroups if name not in comparison.groups]
    return Report(
        headline=answer.headline(),
        detail=answer.detail(whom),
        figures=answer.figures(),
        notes=[
            *notes,
            *equality_notes(comparison),
            *(f"No scored subject is in the subgroup {name}." for name in empty),
        ],
        sections=[section for section in (*shared, *sections) if section.blocks],
        methods=f"{methods} {_STATISTICS}".strip(),
    )


class _Answer:
    """Each subject's RMSE in the main segment, averaged over the leads that every contender derives."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison, spec, everyone = comparison, comparison.spec, comparison.contenders
        self.leads = [lead for lead in everyone[0].leads if all(lead in each.leads for each in everyone)]
        at = spec.segments.index(spec.main_segment)
        # Fits are ranked on the subjects whom all of them scored.
        both = np.all([each.scored for each in everyone], axis=0)
        self.chosen = both if both.any() else everyone[0].scored
        self.rmse_uv = {
            each: each.on(self.leads or each.leads)[self.chosen, at, 0, -1]
            for each in (everyone if both.any() else everyone[:1])
        }
        self.quartiles = {each: quartiles(values) for each, values in self.rmse_uv.items()}
        self.ranked = sorted(self.rmse_uv, key=lambda each: round(self.quartiles[each][1], 3))
        self.best = self.ranked[0]
        #: The first is what the others are set against; if it wins, the runner-up is.
        self.rival = everyone[0] if everyone[0] is not self.best else next(iter(self.ranked[1:]), None)

    def median(self, contender: ContenderScores) -> str:
        value = self.quartiles[contender][1]
        return f"{shown(value, 0 if value >= 100 else 1)} µV"

    def headline(self) -> str:
        best, label = self.best, self.comparison.label
        if self.rival is None:
            q1, _, q3 = self.quartiles[best]
            return f"The median RMSE is {self.median(best)} (IQR {interval(q1, q3, 0)} µV)."
        if np.ptp(list(self.rmse_uv.values()), axis=0).max() < _SAME_UV:
            return f"Every fit gives the same error: a median RMSE of {self.median(best)}."
        against = f"a median RMSE of {self.median(best)}, against {self.median(self.rival)}"
        differences = self.rmse_uv[best] - self.rmse_uv[self.rival]
        # The best of several was picked after the fact, so it must clear a higher bar.
        if np.median(differences) < 0 and self._tests()["wilcoxon_p"] <= ALPHA / (len(self.ranked) - 1):
            return f"“{label(best)}” has the lowest error: {against} for “{label(self.rival)}”."
        return f"“{label(best)}” is not clearly better than “{label(self.rival)}”: {against}."

    def detail(self, whom: str) -> str:
        comparison, words = self.comparison, []
        if self.rival is not None:
            differences, tests = self.rmse_uv[self.best] - self.rmse_uv[self.rival], self._tests()
            if np.abs(differences).max() >= _SAME_UV:
                words.append(
                    f"It is the better one for {np.sum(differences < 0):,} of "
                    f"{counted(len(differences), 'subject')} (sign test {p_is(tests['sign_p'])}, Wilcoxon "
                    f"{p_is(tests['wilcoxon_p'])})."
                )
        if len(medians := self._by_group()) > 1:
            (low, lowest), (high, highest) = medians[0], medians[-1]
            words.append(f"Its median runs from {low:.0f} µV in {lowest} to {high:.0f} µV in {highest}.")
        leads = listed(self.leads) if self.leads else "each fit's own target leads"
        over = "in" if len(self.leads) == 1 else "averaged over"
        words.append(f"Figures are for the {comparison.spec.main_segment} of {whom}, {over} {leads}.")
        return " ".join(words)

    def figures(self) -> list[Figure]:
        shown_here = list(dict.fromkeys([self.best, self.rival or self.best, *self.ranked]))[:_MOST_FIGURES]
        figures = [
            Figure(
                label=f"Median RMSE: {self.comparison.label(each)}",
                value=self.median(each),
                detail=f"IQR {interval(self.quartiles[each][0], self.quartiles[each][2], 0)} µV",
            )
            for each in shown_here
        ]
        if len(medians := self._by_group()) > 1:
            worst, name = medians[-1]
            figures.append(Figure(label="Worst group", value=f"{worst:.0f} µV", detail=f"median in {name}"))
        return [
            *figures,
            Figure(label="Subjects scored", value=f"{self.comparison.groups[EVERYONE].sum():,}"),
        ]

    def _tests(self) -> dict[str, float]:
        assert self.rival
        differences = self.rmse_uv[self.best] - self.rmse_uv[self.rival]
        return {name: float(value[0]) for name, value in paired_tests(differences[:, None]).items()}

    def _by_group(self) -> list[tuple[float, str]]:
        """The best contender's medians, lowest first."""
        masks = {name: mask[self.chosen] for name, mask in self.comparison.groups.items() if name != EVERYONE}
        values = self.rmse_uv[self.best]
        return sorted((float(np.median(values[mask])), name) for name, mask in masks.items() if mask.any())
