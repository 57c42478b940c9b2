"""The verdict on two experiments, from the subjects that both scored and neither was fitted on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from transforms.errors import DataError
from transforms.evaluation.pairing import Side, judge_sides
from transforms.evaluation.result import Result, Scores
from transforms.report import Report
from transforms.reporting.answer import Answer
from transforms.wording import counted


def compare_results(sides: Sequence[Side], margin_percent: float = 2.0) -> Result:
    """Where no fair comparison exists, the result has no rows, and its headline gives the cause.

    The entry keys in its scores are those of the first side.
    """
    if len({side.name for side in sides}) < len(sides):
        sides = [replace(side, name=f"{side.name} ({at + 1})") for at, side in enumerate(sides)]
    try:
        judgement = judge_sides(sides, margin_percent)
    except DataError as error:
        return Result([], Report(headline=f"There is no verdict, because {error}."), [])
    answer, first = Answer(judgement), sides[0]
    common = sorted(set.intersection(*(side.scored for side in sides)))
    key_of = {(entry.subject, entry.name): key for key, entry in first.entries.items()}
    keys = np.array([key_of[known] for known in common], dtype=np.int64)
    notes = [
        f"“{side.name}” also scored {counted(others, 'subject')} who took no part in this comparison."
        for side in sides
        if (others := len(side.scored) - judgement.subjects)
    ]
    report = Report(
        headline=answer.headline(),
        best=judgement.best,
        detail=answer.detail(f"the {counted(judgement.subjects, 'subject')} whom both scored"),
        figures=answer.figures(),
        notes=[*notes, *answer.notes()],
        sections=[answer.section()],
        methods=f"The experiments were compared on the subjects that both scored. {answer.methods()}",
    )
    scores = [
        Scores(
            each.cell(group, judgement.segment),
            keys[rows],
            each.leads,
            {"rmse": each.values[0, 0, rows]},
            each.exact,
        )
        for each in judgement.contenders
        for group, rows in judgement.groups.items()
    ]
    return Result(list(judgement.rows()), report, keys.tolist(), scores)
