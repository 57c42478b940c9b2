"""What a dashboard says about noise, and about fits that only noise can tell apart."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.noise_gain import FRONTAL_SELECTION, mean_gain
from transforms.evaluation.result import Fitted
from transforms.evaluation.statistics import median, with_lead_mean
from transforms.report import Chart, Section, Series, Table
from transforms.reporting.common import Cells
from transforms.wording import number, numbers, shown


def equality_notes(comparison: Comparison) -> list[str]:
    spaces = Counter(each.space for each in comparison.contenders if each.space)
    largest = [
        np.nanmax(np.ptp(np.array([x.clean_rmse_uv for x in comparison.contenders if x.space == space]), 0))
        for space, count in spaces.items()
        if count > 1
    ]
    if not largest:
        return []
    return [
        "With exact limb leads any two frontal leads span the same space, so least squares gives the same "
        "output whichever pair is chosen. Only noise in the channels can tell them apart. Without added "
        "noise, the RMSE of any one subject and lead differs between the pairs by at most "
        f"{shown(max(largest), 2)} µV."
    ]


def noise_sections(comparison: Comparison) -> list[Section]:
    spec, rows, series = comparison.spec, [], []
    main = spec.segments.index(spec.main_segment)
    for each in (each for each in comparison.contenders if not each.is_control):
        if each.clean_rmse_uv is None or each.noise_gain is None:
            return []
        clean, gain = (with_lead_mean(values)[:, -1] for values in (each.clean_rmse_uv, each.noise_gain))
        noisy, label = each.by_subject[:, main, 0, -1], comparison.label(each)
        for group, mask in comparison.groups.items():
            row: Cells = [group, label, number(median(gain[mask]), 2), number(median(clean[mask]))]
            added = [number(median(noisy[mask])), number(median((noisy - clean)[mask]), 2)]
            rows.append(row + added if spec.noise_uv else row)
        series.append(Series(name=label, x=[*each.leads], y=numbers(median(each.noise_gain), 2)))
    order = list(comparison.groups)
    with_noise = [f"RMSE with {spec.noise_uv:g} µV of noise (µV)", "Added by the noise (µV)"]
    table = Table(
        title="What noise costs",
        caption="Medians over the subjects of the mean over the leads.",
        columns=[
            "Group",
            "Fit",
            "Noise gain",
            "RMSE as recorded (µV)",
            *(with_noise if spec.noise_uv else []),
        ],
        rows=sorted(rows, key=lambda row: order.index(str(row[0]))),
    )
    chart = Chart(
        kind="bars",
        title="Noise gain",
        caption="Median over the subjects, for the matrix that each was derived with.",
        wide=True,
        x_label="Derived lead",
        y_label="Noise gain (µV per µV)",
        legend="Fit",
        series=series,
    )
    text = "The noise gain is the µV in a derived lead for 1 µV of independent noise in each basis lead."
    return [Section(title="Noise", text=text, blocks=[chart, table])]


def pair_tables(matrices: Sequence[Fitted], tested: SubjectTable, rows: np.ndarray) -> Iterator[Table]:
    """For the first frontal selection: its library, and how many of these rows chose each matrix."""
    selections = [each.transformation for each in matrices if each.transformation.method == FRONTAL_SELECTION]
    for fitted in selections[:1]:
        from transforms.methods.frontal_rule import choose_pair
        from transforms.methods.frontal_selection import library

        chosen = Counter(choose_pair(beat) for beat in tested.beats_at(rows))
        yield Table(
            title="The library of frontal pairs",
            caption=f"{fitted.card.name}. Each matrix's noise gain, and for how many scored subjects "
            "our rule chooses it.",
            columns=["Pair", "Subjects", *(f"Gain in {lead}" for lead in fitted.targets), "Mean gain"],
            rows=[
                [
                    ", ".join(pair),
                    chosen[pair],
                    *numbers((matrix.noise_gain() or {}).values(), 2),
                    number(mean_gain(matrix), 2),
                ]
                for pair, matrix in library(fitted).items()
            ],
        )
