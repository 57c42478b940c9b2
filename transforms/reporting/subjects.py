"""Who was in each set and fold, and who was left out."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np

from transforms.cohorts.cohort import Entry
from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation import subgroups
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.statistics import chi_squared, mean_and_sd, quartiles, two_sample_t
from transforms.report import Block, Section, Table
from transforms.reporting.charts import fit_facet, segments
from transforms.reporting.common import Cells, lead_titles, score_facets
from transforms.wording import number, numbers, p_value, with_range, with_sd

_AXIS = "Frontal QRS axis (°)"


def characteristics(sets: Mapping[str, SubjectTable], tested: bool) -> Table:
    """Of two sets. ``tested`` adds p values, which suit two sets of different subjects only."""
    classes = sorted({name for subject_table in sets.values() for name in subject_table.classes if name})
    first, second = (_traits(subject_table, classes) for subject_table in sets.values())
    rows: list[Cells] = []
    for title in first:
        both = first[title], second[title]
        if both[0].dtype == bool:
            if all(map(len, both)):
                shares = [f"{each.sum():,} ({each.mean():.1%})" for each in both]
                rows.append([title, *shares, "χ²", p_value(chi_squared(*both))])
        elif not any(np.isnan(each).all() for each in both):
            rows.append([title, *(_summary(title, each) for each in both), "t", p_value(two_sample_t(*both))])
    columns = [
        "Characteristic",
        *(f"{name} (n = {len(subject_table):,})" for name, subject_table in sets.items()),
    ]
    tests = " Tests are Welch's t and Pearson's χ²." if tested else ""
    return Table(
        title="Baseline characteristics",
        caption=f"Mean ± SD, the axis as median (IQR), and counts with their share.{tests}",
        columns=[*columns, "Test", "p"] if tested else columns,
        rows=rows if tested else [row[:3] for row in rows],
    )


def _summary(title: str, values: np.ndarray) -> str:
    q1, median, q3 = quartiles(values)
    return with_range(median, q1, q3, 0) if title == _AXIS else with_sd(*mean_and_sd(values), 0)


def _traits(subject_table: SubjectTable, classes: Sequence[str]) -> dict[str, np.ndarray]:
    """Numbers, NaN where unknown; and yes or no, for those of whom it is known."""
    beats = subject_table.beats
    measured = subgroups.measure_all(beats)
    amounts = {
        "Age (years)": [entry.age for entry in subject_table.entries],
        "Heart rate (bpm)": subject_table.source.heart_rates_bpm(subject_table.entries),
        "QRS duration (ms)": [each.qrs_ms for each in measured],
        _AXIS: [each.qrs_axis_deg for each in measured],
    }
    traits = {"Female": [entry.sex == "female" for entry in subject_table.entries if entry.sex]}
    for name in ("left-axis", "right-axis"):
        traits[subgroups.SUBGROUPS[name].title] = subgroups.members(name, beats, measured).tolist()
    for lead in ("I", "II"):
        found = [subgroups.has_low_voltage(beat, lead) for beat in beats if lead in beat.leads]
        traits[f"Low QRS voltage in {lead}"] = found
    traits |= {f"Class {name}": [own == name for own in subject_table.classes] for name in classes}
    return {title: np.array(values, dtype=float) for title, values in amounts.items()} | {
        title: np.array(values, dtype=bool) for title, values in traits.items()
    }


def fold_section(comparison: Comparison, folds: np.ndarray) -> Section:
    others = list(enumerate(METRICS[name] for name in comparison.spec.metrics))[1:]
    tables: list[Block] = []
    for each, (s, segment) in product(comparison.contenders, segments(comparison)):
        members = {str(fold + 1): each.scored & (folds == fold) for fold in np.unique(folds[each.scored])}
        means = {name: mean_and_sd(each.by_subject[mask, s])[0] for name, mask in members.items()}
        counts = {name: int(mask.sum()) for name, mask in members.items()}
        means["Mean of folds"], means["SD of folds"] = mean_and_sd(np.array(list(means.values())))
        tables.append(
            Table(
                title=f"Each fold, {comparison.label(each)}",
                caption="Means over the subjects of a fold"
                + (", and over the leads but for RMSE." if others else "."),
                facets=score_facets(comparison.spec, segment) | fit_facet(comparison, each),
                columns=[
                    *("Fold", "Subjects"),
                    *(f"RMSE, {title} (µV)" for title in lead_titles(each.leads)),
                    *(metric.label for _, metric in others),
                ],
                rows=[
                    [
                        name,
                        counts.get(name),
                        *numbers(mean[0]),
                        *(number(mean[m, -1], x.decimals) for m, x in others),
                    ]
                    for name, mean in means.items()
                ],
            )
        )
    return Section(title="Fold by fold", blocks=tables)


def excluded_sections(excluded: Sequence[tuple[Entry, str]]) -> list[Section]:
    rows: list[Cells] = [[entry.subject, entry.name, cause] for entry, cause in excluded]
    table = Table(
        title="Excluded subjects", columns=["Subject", "Recording", "Cause"], rows=sorted(rows, key=str)
    )
    return [Section(title="Excluded", blocks=[table])] if rows else []
