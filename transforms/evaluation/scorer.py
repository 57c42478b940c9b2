"""One contender's per-subject scores, as the parts of an experiment hand them in."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation.comparison import ContenderScores
from transforms.evaluation.contenders import Contender, Fit, contenders_of
from transforms.evaluation.lead_sets import plain_names
from transforms.evaluation.noise_gain import FRONTAL_SELECTION, gains_for, spanned_space
from transforms.evaluation.scoring import ScoredSpec, score
from transforms.evaluation.spec import FitSpec

#: "rows" and "values"; where noise is studied, also "clean" and "gain". Subjects are the last axis but one.
ScoreBatch = dict[str, Any]


class ComparedSpec(ScoredSpec, FitSpec):
    """The keys of a protocol that compares methods and lead sets subject by subject."""

    @property
    def studies_noise(self) -> bool:
        """Whether noise is added, or is all that can tell two of its contenders apart."""
        spaces = [
            space
            for contender in contenders_of(self)
            if contender.is_built_in and (space := spanned_space(contender.method, contender.lead_set))
        ]
        selects = any(method.name == FRONTAL_SELECTION for method in self.methods)
        return bool(self.noise_uv) or selects or len(set(spaces)) < len(spaces)


class Scorer:
    """Scores one contender's fits on the rows of a subject table."""

    def __init__(self, contender: Contender, subject_table: SubjectTable, spec: ComparedSpec) -> None:
        self.contender, self.subject_table, self.spec = contender, subject_table, spec
        self._noisy = subject_table.with_noise(spec.noise, contender.lead_set.scored)
        self._studies_noise = spec.studies_noise

    def score_batch(self, fit: Fit, rows: np.ndarray) -> ScoreBatch:
        lead_set, spec = self.contender.lead_set, self.spec
        batch = {"rows": rows, "values": score(fit, lead_set, self._noisy, rows, spec)}
        if self._studies_noise:
            batch["clean"] = score(
                fit, lead_set, self.subject_table, rows, spec.rmse_only(spec.main_segment)
            )[0, 0]
            beats = self._noisy.beats_at(rows)
            batch["gain"] = gains_for(self.contender.transformation(fit), beats, lead_set.scored)
        return batch


def joined(batches: Sequence[ScoreBatch]) -> list[ScoreBatch]:
    """The batches merged into a list of one, or an empty list, because many small arrays are slow to pack."""
    if not batches:
        return []
    axes = {key: 0 if key == "rows" else -2 for key in batches[0]}
    return [{key: np.concatenate([each[key] for each in batches], axis) for key, axis in axes.items()}]


def gather_scores(
    contender: Contender, batches: Sequence[ScoreBatch], subjects: int, spec: ScoredSpec
) -> ContenderScores:
    leads = plain_names(contender.lead_set.scored)

    def gathered(key: str, *shape: int) -> np.ndarray:
        values = np.full((*shape, subjects, len(leads)), np.nan)
        for each in batches:
            values[..., each["rows"], :] = each[key]
        return values

    noisy = any("gain" in each for each in batches)
    return ContenderScores(
        contender.training,
        contender.method.display_name,
        contender.lead_set.name,
        leads,
        gathered("values", len(spec.segments), len(spec.metrics)),
        gathered("clean") if noisy else None,
        gathered("gain") if noisy else None,
        (contender.training, space)
        if contender.is_built_in and (space := spanned_space(contender.method, contender.lead_set))
        else None,
        contender.lead_set.exact,
    )
