"""Matrices ranked on the same unseen subjects, and the scores that the library shows for them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from studyhub.cohorts.snapshots import current_snapshot, entries_of, revision_key
from studyhub.common.cache import SmallCache
from studyhub.common.errors import Refused
from studyhub.experiments import services
from studyhub.experiments.inputs import protocol_for
from studyhub.experiments.models import Experiment, Outcome
from studyhub.matrices.listing import Score, score_of
from studyhub.matrices.models import Matrix
from studyhub.recordings.models.classes import rules_of
from studyhub.studies.models import Study
from transforms.evaluation.spec import EVERYONE, Spec
from transforms.leads import STANDARD_12
from transforms.protocols.fixed_matrix import UNSEEN
from transforms.protocols.registry import parse_spec
from transforms.report import Report
from transforms.wording import listed

_PROTOCOL = "fixed-matrix"
MOST_RANKED = 12
#: Up to this many recordings, matrices that work on average beats are compared while the page loads.
_MOST_AT_ONCE = 3000
#: The library looks this far back for an experiment that scored a matrix.
_MOST_EXPERIMENTS = 100

_reports: SmallCache[Report] = SmallCache(16)
_scores: SmallCache[dict[str, Score]] = SmallCache(_MOST_EXPERIMENTS)


@dataclass(frozen=True)
class Scored:
    """A matrix's score in an experiment of this study."""

    score: Score
    experiment: Experiment
    #: What was scored, such as "QRST" or "strip, given I, II".
    setting: str


def rank(study: Study, user: Any, matrices: Sequence[Matrix]) -> Experiment:
    """Start the experiment that ranks the matrices on the subjects that none of them was fitted on."""
    return services.start(study, user, _ranking_spec(study, matrices))


def paired_report(study: Study, matrices: Sequence[Matrix]) -> Report | None:
    """The verdict on the matrices, or None if that would be slow. Raises if there can be none."""
    spec, snapshot = _ranking_spec(study, matrices), current_snapshot(study)
    recordings = len(entries_of(snapshot))
    if not recordings:
        raise Refused("This study has no accepted recordings to compare them on.")
    if recordings > _MOST_AT_ONCE or not snapshot.preprocessing or _reads_strips(matrices):
        return None

    def work_out() -> Report:
        protocol = protocol_for(study, spec, snapshot, None)
        protocol.check()
        parts = [protocol.run_part(index, lambda *_: None) for index in range(protocol.count_parts())]
        return protocol.finish(parts).report

    return _reports.get((revision_key(study), spec.model_dump_json()), work_out)


def latest_ranking(study: Study, matrices: Sequence[Matrix]) -> Experiment | None:
    """The last finished experiment that ranked exactly these matrices on subjects unseen by all of them."""
    wanted = _ranking_spec(study, matrices).model_dump(mode="json")
    for experiment, spec in _scoring_experiments(study):
        same = set(spec["matrix"]) == set(wanted["matrix"]) and spec.get("basis", []) == wanted["basis"]
        if same and _is_plain(spec) and not experiment.older_rule:
            return experiment
    return None


def experiments_that_scored(study: Study, matrix: Matrix) -> list[Experiment]:
    """The last few finished validations, rankings and scorings of the matrix, the newest first."""
    return [each for each, spec in _scoring_experiments(study) if str(matrix) in spec["matrix"]][:5]


def scores_in(study: Study) -> dict[str, Scored]:
    """By the name and version of a matrix, the score that rests on the most subjects. The newest wins ties.

    So ranking a matrix on the few subjects that its rivals have not seen does not replace a sounder score.
    """
    found: dict[str, Scored] = {}
    for experiment, spec in _scoring_experiments(study):
        if _is_plain(spec):
            basis = f", given {', '.join(spec['basis'])}" if spec.get("basis") else ""
            for name, score in _scores_of(experiment).items():
                if name not in found or score.overall.subjects > found[name].score.overall.subjects:
                    found[name] = Scored(score, experiment, experiment.spec.main_segment + basis)
    return found


def _is_plain(spec: dict[str, Any]) -> bool:
    """Whether the spec scores all the derived leads, without added noise."""
    return not (spec.get("noise_uv") or spec.get("targets"))


def _scoring_experiments(study: Study) -> list[tuple[Experiment, dict[str, Any]]]:
    finished = study.experiments.filter(protocol=_PROTOCOL, outcome__isnull=False).defer("used")
    return [(each, json.loads(each.settings)) for each in finished[:_MOST_EXPERIMENTS]]


def _scores_of(experiment: Experiment) -> dict[str, Score]:
    key = experiment.pk, experiment.created
    return _scores.get(key, lambda: _read_scores(experiment, experiment.spec.main_segment))


def _read_scores(experiment: Experiment, segment: str) -> dict[str, Score]:
    """Only from results with a verdict, since older ones may count a matrix's training subjects."""
    rows = json.loads(Outcome.objects.values_list("rows", flat=True).get(experiment=experiment))
    judged = {row["method"] for row in rows if row["metric"] == "verdict_rmse"}
    if any(row["test"] == UNSEEN for row in rows):
        # The other groups of such a result still hold training subjects.
        rows = [row | {"test": EVERYONE} for row in rows if row["test"] == UNSEEN]
    lines: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        wanted = (row["metric"], row["segment"]) == ("mean_rmse", segment) and row["value"] is not None
        if wanted and row["method"] in judged:
            line = {"diagnostic_class": row["test"], "subjects": row["subjects"], "rmse_uv": row["value"]}
            lines.setdefault(row["method"], []).append(line)
    return {name: score for name, each in lines.items() if (score := score_of(each))}


def _reads_strips(matrices: Sequence[Matrix]) -> bool:
    return any(each.transformation.reads_strip for each in matrices)


def _ranking_spec(study: Study, matrices: Sequence[Matrix]) -> Spec:
    names = list(dict.fromkeys(map(str, matrices)))
    if not 2 <= len(names) <= MOST_RANKED:
        raise Refused(f"Select from 2 to {MOST_RANKED} different matrices to rank, not {len(names)}.")
    classes = {name: rule.model_dump(mode="json") for name, rule in rules_of(study).items()}
    if len(title := f"Ranking of {listed(names)}") > 100:
        title = f"Ranking of {len(names)} matrices"
    spec = {"protocol": _PROTOCOL, "name": title, "matrix": names, "classes": classes}
    return parse_spec(spec | {"basis": _shared_basis(matrices)})


def _shared_basis(matrices: Sequence[Matrix]) -> list[str]:
    """The leads to give a network that reads any, so that it knows just as much as its rivals do."""
    bases = {frozenset(each.basis): each.basis for each in matrices if not each.any_leads}
    if len(bases) != 1 or not any(each.any_leads for each in matrices):
        return []
    (basis,) = bases.values()
    return list(basis) if set(basis) <= set(STANDARD_12) else []
