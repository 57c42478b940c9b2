"""What the reports of several protocols share."""

from collections.abc import Mapping, Sequence

import numpy as np

from transforms.beat import Segment
from transforms.cohorts.classes import Rule
from transforms.evaluation.lead_sets import plain_names
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.noise_gain import mean_gain
from transforms.evaluation.result import Fitted
from transforms.evaluation.scoring import ScoredSpec
from transforms.evaluation.selection import describe_filters
from transforms.evaluation.spec import FitSpec
from transforms.evaluation.statistics import quartiles
from transforms.methods.transformation import Transformation
from transforms.report import Link, Series, Table
from transforms.reporting.drawing.figures import MOST_OUTLIERS, thinned
from transforms.wording import listed, number, numbers, shown

MEAN = "Mean of leads"
BOXES = (
    "A box holds the middle half of the subjects. The dots are subjects who lie more than 1.5 box lengths "
    "beyond it."
)
#: A row of a table.
Cells = list[str | int | float | None]


def lead_titles(leads: Sequence[str]) -> list[str]:
    return [*leads, MEAN.lower()]


def lead_order(leads: Sequence[str]) -> list[tuple[int, str, str]]:
    """Column, title and name in a link: the mean over the leads first, unless there is only one."""
    each = [(column, lead, lead) for column, lead in enumerate(leads)]
    return [(len(leads), MEAN, ""), *each] if len(leads) > 1 else each


def main_first(spec: ScoredSpec) -> list[Segment]:
    """A dashboard opens on a facet's first value, which should be that of the headline."""
    return sorted(spec.segments, key=lambda segment: segment != spec.main_segment)


def score_facets(spec: ScoredSpec, segment: str, metric: str = "") -> dict[str, str]:
    """Only what the reader has a choice of."""
    facets = {"Segment": segment} if len(spec.segments) > 1 else {}
    return facets | ({"Metric": METRICS[metric].title} if metric and len(spec.metrics) > 1 else {})


def boxes(name: str, samples: Mapping[str, np.ndarray], decimals: int, links: list[Link | None]) -> Series:
    """A box per sample. Whiskers reach the last value within 1.5 IQR, and the rest are outliers."""
    rows, outliers = [], list[list[float]]()
    for values in samples.values():
        values = values[~np.isnan(values)]
        if not len(values):
            rows.append(np.full(5, np.nan))
            outliers.append([])
            continue
        q1, median, q3 = quartiles(values)
        inside = values[(values >= q1 - 1.5 * (q3 - q1)) & (values <= q3 + 1.5 * (q3 - q1))]
        rows.append(np.array([median, q1, q3, min(inside.min(), q1), max(inside.max(), q3)]))
        beyond = np.sort(values[(values < rows[-1][3]) | (values > rows[-1][4])])
        outliers.append(thinned(beyond.round(decimals).tolist(), MOST_OUTLIERS))
    y, low, high, lowest, highest = (numbers(column, decimals) for column in np.transpose(rows))
    return Series(
        name=name,
        x=list(samples),
        y=y,
        low=low,
        high=high,
        lowest=lowest,
        highest=highest,
        outliers=outliers,
        links=links,
    )


def fit_notes(fits: Sequence[tuple[str, Transformation]]) -> list[str]:
    """What the methods said about their fits, each remark once, with the fits that it is true of."""
    said: dict[str, list[str]] = {}
    for name, fitted in fits:
        for note in fitted.card.notes:
            said.setdefault(note, []).append(name)
    return [f"{listed(dict.fromkeys(names), 4)}: {note}" for note, names in said.items()]


def matrix_table(matrices: Sequence[Fitted]) -> Table:
    return Table(
        title="Matrices for the library",
        caption="Noise gain: the µV in a derived lead for 1 µV of independent noise in each basis lead, "
        "averaged over the target leads. It is blank where it depends on the signal.",
        columns=["Matrix", "Subjects", "Rank", "Condition number", "Noise gain", "Remarks"],
        rows=[
            [
                (card := each.transformation.card).name,
                sum(card.training_mix.values()),
                f"{card.rank} of {len(each.transformation.basis)}" if card.rank is not None else None,
                None if card.condition_number is None else number(card.condition_number),
                number(mean_gain(each.transformation), 2),
                " ".join(card.notes),
            ]
            for each in matrices
        ],
    )


def describe_fits(spec: FitSpec) -> str:
    leads = "; ".join(
        f"{listed(plain_names(each.targets))} from {listed(each.basis)}" for each in spec.resolved_lead_sets()
    )
    methods = []
    for method in spec.methods:
        options = method.model_dump(mode="json", exclude_defaults=True, exclude={"label"})
        details = [f"{key} = {value}" for key, value in options.items()]
        if getattr(method, "intercept", True) is False:
            details.insert(0, "no intercept")
        methods.append(method.title.lower() + (f" ({', '.join(details)})" if details else ""))
    return f"We derived {leads} by {listed(methods)}, fitted on the {spec.fitted_segment} segment."


def describe_scores(spec: ScoredSpec, classes: Mapping[str, Rule]) -> str:
    titles = [METRICS[name].title for name in spec.metrics]
    words = [
        f"Derived leads were compared with recorded ones over {listed(spec.segments)}: {listed(titles)}."
    ]
    if spec.noise_uv:
        words.append(
            f"White noise of {shown(spec.noise_uv)} µV RMS was added to each basis lead when scoring."
        )
    if classes:
        words.append(
            f"The classes were {listed((f'{name} ({rule})' for name, rule in classes.items()), 40)}."
        )
    if filters := describe_filters(spec):
        words.append(f"Subjects were limited by {filters}.")
    return " ".join(words)
