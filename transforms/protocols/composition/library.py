"""The matrix that a training set gives to the library: its mix, fitted on as many subjects as there are."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from transforms.cohorts.sampling import generator
from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation.bounding import held_out_bounds
from transforms.evaluation.contenders import class_scores, for_library, matrix_name
from transforms.evaluation.result import Fitted
from transforms.protocols.composition.repeats import MEASURES, Repeated
from transforms.protocols.composition.spec import CompositionSpec
from transforms.wording import counted, mix, shown


def library_matrix(
    outcome: Repeated, training: str, subject_table: SubjectTable, spec: CompositionSpec
) -> Fitted:
    """No subject is left to score this matrix on, so its card has the scores of the repeats' smaller fits."""
    contender, counts = replace(outcome.contender, training=training), spec.training[training]
    classes = np.array(subject_table.classes)
    members = {name: np.flatnonzero(classes == name) for name, count in counts.items() if count}
    if contender.is_pooled:
        rows = np.concatenate(list(members.values()))
        weights = np.concatenate([np.full(len(x), counts[name] / len(x)) for name, x in members.items()])
        data = replace(
            subject_table.training(rows, spec.fitted_segment, spec.seed), weights=weights / weights.mean()
        )
        how = f"It is fitted on all {counted(len(rows), 'subject')} that the repeats drew from its classes"
        how += f", weighted to the mix of {mix(counts)}." if len(members) > 1 else "."
    else:
        rows = _largest_set(members, counts, spec.seed)
        data = subject_table.training(rows, spec.fitted_segment, spec.seed)
        how = f"It is fitted on the largest possible set in its mix: {mix(subject_table.mix(rows))}."
    fitted = contender.method.fit(data, contender.lead_set.basis, contender.lead_set.targets)
    at = list(outcome.trainings).index(training)
    mean, sd = (outcome.resampled[each, spec.main_segment, "rmse"].mean[at] for each in MEASURES)
    scores = [
        line
        for g, name in enumerate(outcome.groups)
        if name in spec.test
        for line in class_scores(name, outcome.leads, int(outcome.members[name].sum()), mean[g], sd[g])
    ]
    row_of = {key: row for row, key in enumerate(subject_table.keys.tolist())}
    tested = np.array([row_of[key] for key in outcome.keys.tolist()])
    rmse_uv = outcome.subjects[spec.segments.index(spec.main_segment), spec.metrics.index("rmse"), at]
    noise = f", with {shown(spec.noise_uv)} µV of added noise" if spec.noise_uv else ""
    return for_library(
        fitted.with_card(notes=[how, *fitted.card.notes]),
        subject_table,
        rows,
        spec,
        matrix_name(spec, contender, training),
        scores=scores,
        bounds=held_out_bounds(
            subject_table, tested, fitted.basis, outcome.leads, rmse_uv, spec.main_segment
        ),
        scored_by=f"{counted(spec.repeats, 'fit')} on {mix(counts)} subjects, each scored on the "
        f"{spec.main_segment} of other subjects{noise}",
    )


def _largest_set(members: Mapping[str, np.ndarray], counts: Mapping[str, int], seed: int) -> np.ndarray:
    scale = min(len(rows) / counts[name] for name, rows in members.items())
    chosen = [
        generator(seed, "library", name).permutation(rows)[: round(counts[name] * scale)]
        for name, rows in members.items()
    ]
    return np.sort(np.concatenate(chosen))
