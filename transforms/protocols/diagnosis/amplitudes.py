"""One fit's derived against the recorded wave amplitudes: Bland-Altman plots, and shrinkage."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from transforms.beats.criteria import WAVES
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.result import Row
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.verdict import FEWEST_SUBJECTS
from transforms.protocols.diagnosis.agreement import bland_altman
from transforms.protocols.diagnosis.rules import named_rows
from transforms.report import Chart, Series, Table
from transforms.reporting.charts import fit_facet, group_facet
from transforms.reporting.drawing.figures import thinned
from transforms.wording import interval, number, numbers, shown, with_range

METHODS = (
    "Amplitudes were measured on the average beat with the recorded leads' wave marks. Limits of agreement "
    "are the bias ± 1.96 SD; they and the slopes of derived on recorded amplitude have intervals based on "
    "the jackknife, with a least width that allows for rare large errors."
)
#: Wave -> its name in a result row.
PLOTTED = {"R": "r", "S": "s", "T": "t", "ST at J+60": "st"}
#: Shrinkage is pointed out when a slope's whole interval lies below this.
_SHRUNK = 0.9
_MOST_POINTS = 200


class AmplitudeChanges:
    def __init__(
        self,
        comparison: Comparison,
        contender: ContenderScores,
        recorded_uv: np.ndarray,
        derived_uv: np.ndarray,
        facets: dict[str, str] | None = None,
    ) -> None:
        """The amplitudes are subjects x WAVES x the contender's leads."""
        self.comparison, self.contender, self._both = comparison, contender, (recorded_uv, derived_uv)
        self.facets = fit_facet(comparison, contender) if facets is None else facets
        masks = {name: comparison.subjects(contender, name) for name in comparison.groups}
        self.groups = {name: mask for name, mask in masks.items() if mask.any()}
        #: By wave, lead and group.
        self.measured = {
            key: bland_altman(*self._pairs(*key)) for key in product(PLOTTED, contender.leads, self.groups)
        }

    def rows(self) -> Iterator[Row]:
        for (wave, lead, group), measured in self.measured.items():
            cell = self.contender.cell(group, self.comparison.spec.main_segment)
            yield from named_rows(cell, lead, PLOTTED[wave], measured._asdict())

    def most_shrunk(self) -> str | None:
        """The lead whose R wave shrinks the most, among those that clearly do; None if none does."""
        slopes = {lead: self.measured["R", lead, EVERYONE].slope for lead in self.contender.leads}
        shrunk = [lead for lead, slope in slopes.items() if slope.high < _SHRUNK]
        enough = self.groups[EVERYONE].sum() >= FEWEST_SUBJECTS
        return min(shrunk, key=lambda lead: slopes[lead].value) if shrunk and enough else None

    def shrinkage(self) -> str:
        """What the shrinkage toward the mean does to a reading; "" if there is none to speak of."""
        if not (lead := self.most_shrunk()):
            return ""
        slope = self.measured["R", lead, EVERYONE].slope
        return (
            f"Amplitudes shrink toward the mean, most in {lead}: an R wave 1 mV taller than usual is derived "
            f"only {shown(slope.value, 2)} mV taller (95% interval {interval(*slope[1:], 2)}). Tall waves "
            "come out too small and small ones too tall, so rules with a voltage threshold lose cases."
        )

    def plots(self) -> Iterator[Chart]:
        for group, lead, wave in product(self.groups, self.contender.leads, PLOTTED):
            yield self.plot(wave, lead, group)

    def tables(self) -> Iterator[Table]:
        for group in self.groups:
            yield Table(
                title="Bias, limits of agreement and shrinkage",
                caption="Derived minus recorded, with 95% intervals. A slope of 1 means no shrinkage. The "
                "size ratio is the mean derived size over the mean recorded size.",
                facets=self.facets | group_facet(self.comparison, group),
                columns=[
                    "Wave",
                    "Lead",
                    "Bias (µV)",
                    "Lower limit (µV)",
                    "Upper limit (µV)",
                    "Slope",
                    "Size ratio",
                ],
                rows=[
                    [wave, lead, *(with_range(*y, 0) for y in x[:3]), *(with_range(*y, 2) for y in x[3:])]
                    for (wave, lead, whose), x in self.measured.items()
                    if whose == group
                ],
            )

    def slope_charts(self) -> Iterator[Chart]:
        for wave in PLOTTED:
            yield self.slope_chart(
                wave, "Subjects", [self.slopes(wave, group, group) for group in self.groups]
            )

    def slope_chart(self, wave: str, legend: str, series: list[Series]) -> Chart:
        return Chart(
            kind="intervals",
            title=f"Slope of derived on recorded {wave}",
            caption="With 95% intervals. At the dashed line, nothing shrinks.",
            facets=self.facets,
            legend=legend,
            x_label="Derived lead",
            y_label="Slope (µV per µV)",
            series=series,
            guides={"": 1},
        )

    def slopes(self, wave: str, group: str, name: str) -> Series:
        leads = list(self.contender.leads)
        found = np.transpose([self.measured[wave, lead, group].slope for lead in leads])
        y, low, high = (numbers(each, 2) for each in found)
        return Series(name=name, x=leads, y=y, low=low, high=high)

    def _pairs(self, wave: str, lead: str, group: str) -> list[np.ndarray]:
        return [
            x[self.groups[group], WAVES.index(wave), self.contender.leads.index(lead)] for x in self._both
        ]

    def plot(self, wave: str, lead: str, group: str, most_points: int = _MOST_POINTS) -> Chart:
        """The Bland-Altman plot."""
        (recorded, derived), found = self._pairs(wave, lead, group), self.measured[wave, lead, group]
        drawn = thinned(np.argsort(derived - recorded, kind="stable").tolist(), most_points)
        caption = f" {len(drawn)} of {len(recorded):,} subjects are drawn."
        lines = {"": found.bias, "−1.96 SD": found.lower_limit, "+1.96 SD": found.upper_limit}
        x, y = ((recorded + derived) / 2)[drawn], (derived - recorded)[drawn]
        return Chart(
            kind="scatter",
            title=f"Bland-Altman: {wave} in {lead}",
            caption="The middle line is the bias." + caption * (len(drawn) < len(recorded)),
            facets=self.facets | group_facet(self.comparison, group) | {"Lead": lead},
            x_label="Mean of recorded and derived (µV)",
            y_label="Derived − recorded (µV)",
            series=[Series(name=group, x=x.round().tolist(), y=numbers(y, 0))],
            guides={label: at for label, line in lines.items() if (at := number(line.value)) is not None},
        )
