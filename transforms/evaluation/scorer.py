"""One arm's per-subject scores, as the parts of an experiment hand them in."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from transforms.evaluation.comparison import Contender
from transforms.evaluation.fitting import Arm, Fit, arms_of
from transforms.evaluation.lead_sets import plain_names
from transforms.evaluation.noise import FRONTAL_SELECTION, gains_for, spanned_space
from transforms.evaluation.panel import Panel
from transforms.evaluation.scoring import ScoredSpec, score
from transforms.evaluation.spec import FitSpec

#: "rows" and "values"; where noise is studied, also "clean" and "gain". Subjects are the last axis but one.
Tally = dict[str, Any]


class ComparedSpec(ScoredSpec, FitSpec):
    """The keys of a protocol that compares methods and lead sets subject by subject."""

    @property
    def studies_noise(self) -> bool:
        """Whether noise is added, or is all that can tell two of its arms apart."""
        spaces = [space for arm in arms_of(self) if (space := spanned_space(arm.method, arm.lead_set))]
        selects = any(method.name == FRONTAL_SELECTION for method in self.methods)
        return bool(self.noise_uv) or selects or len(set(spaces)) < len(spaces)


class Scorer:
    """Scores one arm's fits on the rows of a panel."""

    def __init__(self, arm: Arm, panel: Panel, spec: ComparedSpec) -> None:
        self.arm, self.panel, self.spec = arm, panel, spec
        self._noisy = panel.with_noise(spec.noise, arm.lead_set.scored)
        self._studies_noise = spec.studies_noise

    def tally(self, fit: Fit, rows: np.ndarray) -> Tally:
        lead_set, spec = self.arm.lead_set, self.spec
        tally = {"rows": rows, "values": score(fit, lead_set, self._noisy, rows, spec)}
        if self._studies_noise:
            tally["clean"] = score(fit, lead_set, self.panel, rows, spec.rmse_only(spec.main_segment))[0, 0]
            beats = self._noisy.beats_at(rows)
            tally["gain"] = gains_for(self.arm.transformation(fit), beats, lead_set.scored)
        return tally


def joined(tallies: Sequence[Tally]) -> list[Tally]:
    """As one, or none. Many small arrays are slow to pack."""
    if not tallies:
        return []
    axes = {key: 0 if key == "rows" else -2 for key in tallies[0]}
    return [{key: np.concatenate([each[key] for each in tallies], axis) for key, axis in axes.items()}]


def contender(arm: Arm, tallies: Sequence[Tally], subjects: int, spec: ScoredSpec) -> Contender:
    leads = plain_names(arm.lead_set.scored)

    def gathered(key: str, *shape: int) -> np.ndarray:
        values = np.full((*shape, subjects, len(leads)), np.nan)
        for each in tallies:
            values[..., each["rows"], :] = each[key]
        return values

    noisy = any("gain" in each for each in tallies)
    return Contender(
        arm.training,
        arm.method.display_name,
        arm.lead_set.name,
        leads,
        gathered("values", len(spec.segments), len(spec.metrics)),
        gathered("clean") if noisy else None,
        gathered("gain") if noisy else None,
        (arm.training, space) if (space := spanned_space(arm.method, arm.lead_set)) else None,
    )
