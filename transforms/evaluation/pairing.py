"""The per-subject scores of separate experiments, lined up on the recordings that both scored."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transforms.cohorts.cohort import Entry
from transforms.errors import DataError
from transforms.evaluation.contender_scores import PATIENT_SPECIFIC, ContenderScores
from transforms.evaluation.judgement import Judgement
from transforms.evaluation.result import Row, Scores, lead_rows
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import summarise, with_lead_mean
from transforms.wording import listed

#: A recording, as two experiments both know it: its subject and its name.
Known = tuple[str, str]
_PREFERRED_SEGMENTS = ("QRST", "PQRST", "strip", "QRS", "STT")


@dataclass(frozen=True)
class Side:
    """One experiment. Each of its scores is from a fit that did not see the scored subject."""

    name: str
    scores: Sequence[Scores]
    #: By key. A scored entry that is missing here has been withdrawn, and is left out.
    entries: Mapping[int, Entry]
    protocol: str = ""

    def recordings(self, scores: Scores) -> list[Known | None]:
        found = map(self.entries.get, scores.entries.tolist())
        return [entry and (entry.subject, entry.name) for entry in found]

    @cached_property
    def scored(self) -> set[Known]:
        judged = (each for each in self.scores if not each.is_control)
        return {known for each in judged for known in self.recordings(each) if known}

    def summary_rows(self, among: set[Known]) -> Iterator[Row]:
        """The rows that summarise the subjects' scores, worked out on these recordings alone."""
        for each in self.scores:
            chosen = np.array([known in among for known in self.recordings(each)], dtype=bool)
            for metric, values in each.metrics.items():
                for name, found in summarise(with_lead_mean(values[chosen]))._asdict().items():
                    yield from lead_rows(each.cell, each.leads, f"{name}_{metric}", found)


def judge_sides(sides: Sequence[Side], margin_percent: float) -> Judgement:
    """Judge the contenders of all sides together. Raises DataError if that would be unfair."""
    _require_one_kind(sides)
    segments = set.intersection(*({each.cell.segment for each in side.scores} for side in sides))
    if not segments:
        raise DataError("the experiments scored no segment in common")
    if not (common := sorted(set.intersection(*(side.scored for side in sides)))):
        raise DataError("no subject was scored by both, outside the subjects that either was fitted on")
    segment, row_of = min(segments, key=_PREFERRED_SEGMENTS.index), {x: at for at, x in enumerate(common)}
    own_fits_count = len({side.protocol for side in sides}) == 1
    by_side, groups = [], {EVERYONE: np.ones(len(common), dtype=bool)}
    for side in sides:
        cells = [
            each
            for each in side.scores
            if each.cell.segment == segment
            and not each.is_control
            and (own_fits_count or each.cell.training != PATIENT_SPECIFIC)
        ]
        contenders, members = _lined_up(side, cells, row_of)
        by_side.append(contenders)
        groups |= {name: mask & groups.get(name, True) for name, mask in members.items() if name != EVERYONE}
    everyone = [each for contenders in by_side for each in contenders]
    judgement = Judgement(everyone, groups, [segment], segment, margin_percent) if all(by_side) else None
    if not judgement or not all(set(each) & set(judgement.contenders) for each in by_side):
        leads = (listed(side.scores[0].leads) for side in sides)
        raise DataError(
            "the experiments share no subjects on one set of leads that both record or derive; "
            f"one derives {', and the other '.join(leads)}"
        )
    return judgement


def _require_one_kind(sides: Sequence[Side]) -> None:
    if len({side.protocol == PATIENT_SPECIFIC for side in sides}) > 1:
        raise DataError(
            "one experiment was fitted and scored within each recording, which is a far easier test than "
            "the other's"
        )
    for side in sides:
        if side.protocol == "fixed-matrix" and any(each.exact is None for each in side.scores):
            raise DataError(
                f"“{side.name}” was run by release 1.0.0, which also scored a matrix's training subjects; "
                "run it again"
            )


def _lined_up(
    side: Side, cells: Sequence[Scores], row_of: Mapping[Known, int]
) -> tuple[list[ContenderScores], dict[str, np.ndarray]]:
    """The side's contenders on the common recordings, and which of those are in each of its test groups."""
    several = len({each.cell.training for each in cells}) > 1
    contenders: dict[tuple[str, str, str], ContenderScores] = {}
    members: dict[str, np.ndarray] = {}
    for each in cells:
        cell = each.cell
        rows = np.array(
            [row_of.get(known, -1) if known else -1 for known in side.recordings(each)], dtype=int
        )
        if (key := (cell.training, cell.method, cell.lead_set)) not in contenders:
            training = f"{side.name}, {cell.training}" if several else side.name
            values = np.full((1, 1, len(row_of), len(each.leads)), np.nan)
            contenders[key] = ContenderScores(training, *key[1:], each.leads, values, exact=each.exact)
        contenders[key].values[0, 0, rows[rows >= 0]] = each.metrics["rmse"][rows >= 0]
        members.setdefault(cell.test, np.zeros(len(row_of), dtype=bool))[rows[rows >= 0]] = True
    return [each for each in contenders.values() if not np.isnan(each.values).all()], members
