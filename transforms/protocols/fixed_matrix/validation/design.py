"""What one validation scores, as far as that follows from the spec, the model and the entries alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from transforms.beat import STRIP
from transforms.beats.criteria import FINDINGS
from transforms.cohorts.sampling import generator
from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation.lead_sets import LeadSet, plain_names
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.result import MEAN_LEAD
from transforms.evaluation.scoring import ScoredSpec
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import Summary
from transforms.evaluation.subgroups import DIVISIONS, SUBGROUPS
from transforms.leads import STANDARD_12
from transforms.methods.transformation import Transformation
from transforms.protocols.diagnosis.amplitudes import PLOTTED
from transforms.protocols.fixed_matrix.validation.baselines import Baselines
from transforms.protocols.fixed_matrix.validation.beat_kinds import BEAT_KINDS
from transforms.protocols.fixed_matrix.validation.disturbances import (
    MOST_DISTURBED,
    Disturbance,
    disturbances_for,
)
from transforms.protocols.fixed_matrix.validation.limits import OVER_LEADS, Limitable, Vocabulary

#: A model that derives more leads than this, such as a map's, gets no wave amplitudes.
_MOST_MEASURED_LEADS = 16
_SUMMARIES = {
    "mean": "Mean",
    "sd": "SD of",
    "median": "Median",
    "q1": "Lower quartile of",
    "q3": "Upper quartile of",
}
_OF_AMPLITUDES = {
    "slope": "slope",
    "bias": "bias (µV)",
    "lower_limit": "lower limit of agreement (µV)",
    "upper_limit": "upper limit of agreement (µV)",
    "size_ratio": "size ratio",
}
_OF_DISTURBANCES = {
    "rmse": "mean RMSE (µV)",
    "rise_percent": "rise in RMSE (%)",
    "change": "change in the derived leads (µV)",
}
_OF_FINDINGS = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "kappa": "kappa",
    "kappa_gain": "gain in kappa",
}


@dataclass(frozen=True, eq=False)
class Design:
    #: The model's name in the rows.
    name: str
    fitted: Transformation
    lead_set: LeadSet
    #: The subjects who took no part in the model's training.
    table: SubjectTable
    #: Its segments hold the strip only if the recordings have one.
    spec: ScoredSpec
    classes: tuple[str, ...]

    @property
    def leads(self) -> tuple[str, ...]:
        return plain_names(self.lead_set.scored)

    @property
    def has_strips(self) -> bool:
        return STRIP in self.spec.segments

    @property
    def measures_waves(self) -> bool:
        return len(self.leads) <= _MOST_MEASURED_LEADS

    @cached_property
    def recorded_leads(self) -> list[str]:
        """The standard leads that every scored recording has."""
        kinds = (
            {entry.leads for entry in self.table.entries} if self.lead_set.exact else {self.lead_set.basis}
        )
        return [lead for lead in STANDARD_12 if all(lead in kind for kind in kinds)]

    @property
    def why_no_findings(self) -> str:
        """Empty if the rules can be read."""
        if not set(self.lead_set.scored) <= set(STANDARD_12):
            return "the rules read the 12 standard leads of one recording, and the model derives other leads"
        complete = len(self.recorded_leads) == len(STANDARD_12)
        return "" if complete else "the rules read the 12 standard leads, and some recordings lack one"

    @property
    def why_no_bounds(self) -> str:
        """Empty if the model's error bounds can be checked."""
        if self.fitted.card.bounds is None:
            return "the model has no error bounds"
        return "" if self.has_strips else "error bounds need whole recordings"

    @cached_property
    def baselines(self) -> Baselines:
        return Baselines.of(self.table, self.lead_set, self.spec)

    @cached_property
    def disturbances(self) -> list[Disturbance]:
        return disturbances_for(self.lead_set.basis, self.recorded_leads)

    @cached_property
    def leads_read(self) -> tuple[str, ...]:
        """The basis, the scored leads, and the neighbours toward which electrodes are shifted."""
        neighbours = (each.shift[1] for each in self.disturbances if each.shift)
        return tuple(dict.fromkeys([*self.lead_set.basis, *self.leads, *neighbours]))

    @property
    def disturbed_segment(self) -> str:
        return STRIP if self.has_strips else self.spec.main_segment

    @cached_property
    def is_disturbed(self) -> np.ndarray:
        """For each row, whether it is among those on which robustness is measured."""
        return generator(self.spec.seed, "robustness").permutation(len(self.table)) < MOST_DISTURBED

    @cached_property
    def vocabulary(self) -> Vocabulary:
        by_labels = (x for each in DIVISIONS.values() for x in each.order or each.groups(self.table.entries))
        measured = (name for name in self.spec.subgroups if name in SUBGROUPS)
        groups = list(dict.fromkeys([EVERYONE, *self.classes, *by_labels, *measured]))
        metrics, lacking = dict[str, Limitable](), dict[str, str]()
        for topic, found, reason in (
            ("Error", self._error_metrics(), ""),
            ("Against the baselines", self._baseline_metrics(), ""),
            ("Amplitudes", self._wave_metrics(), "" if self.measures_waves else "it derives too many leads"),
            ("Findings", self._finding_metrics(), self.why_no_findings),
            ("Single beats", self._beat_metrics(), "" if self.has_strips else "these data have no strips"),
            ("Robustness", self._robustness_metrics(), ""),
            ("Error bounds", self._bound_metrics(), self.why_no_bounds),
        ):
            if reason:
                lacking |= dict.fromkeys(found, reason)
            else:
                metrics |= {name: each._replace(topic=topic) for name, each in found.items()}
        return Vocabulary(metrics, groups, lacking)

    def _by_lead(self, name: str, title: str, segments: tuple[str, ...]) -> dict[str, Limitable]:
        return {
            name: Limitable(title, self.leads, segments),
            name + OVER_LEADS: Limitable(f"{title}, mean of leads", (MEAN_LEAD,), segments),
        }

    def _error_metrics(self) -> dict[str, Limitable]:
        found, segments = dict[str, Limitable](), tuple(self.spec.segments)
        for name in self.spec.metrics:
            for summary in Summary._fields:
                found |= self._by_lead(
                    f"{summary}_{name}", f"{_SUMMARIES[summary]} {METRICS[name].label}", segments
                )
        return found | {"verdict_rmse": Limitable("Mean RMSE (µV)", (MEAN_LEAD,), (self.spec.main_segment,))}

    def _baseline_metrics(self) -> dict[str, Limitable]:
        segments = tuple(self.spec.segments)
        found = self._by_lead("least_squares_gap_percent", "RMSE above least squares (%)", segments)
        return found | self._by_lead("average_beat_gap_percent", "RMSE above the average beat (%)", segments)

    def _wave_metrics(self) -> dict[str, Limitable]:
        return {
            f"{prefix}_{name}": Limitable(f"{wave} {title}", self.leads, (self.spec.main_segment,))
            for wave, prefix in PLOTTED.items()
            for name, title in _OF_AMPLITUDES.items()
        }

    def _finding_metrics(self) -> dict[str, Limitable]:
        return {
            f"{key}_{name}": Limitable(f"{rule.title} {title}", ("",), (self.spec.main_segment,))
            for key, rule in FINDINGS.items()
            for name, title in _OF_FINDINGS.items()
        }

    def _beat_metrics(self) -> dict[str, Limitable]:
        found: dict[str, Limitable] = {}
        for kind in BEAT_KINDS:
            found |= self._by_lead(f"{kind}_beats_rmse", f"Mean RMSE in {kind} beats (µV)", (STRIP,))
        return found

    def _robustness_metrics(self) -> dict[str, Limitable]:
        found: dict[str, Limitable] = {}
        for each in self.disturbances:
            for name, title in _OF_DISTURBANCES.items():
                found |= self._by_lead(
                    f"{each.name}_{name}", f"{each.title}: {title}", (self.disturbed_segment,)
                )
        return found

    def _bound_metrics(self) -> dict[str, Limitable]:
        segment = self.fitted.card.bounds.segment if self.fitted.card.bounds else STRIP
        return {
            "bound_coverage": Limitable("Share under the error bound", self.leads, (segment,)),
            "bound_mean": Limitable("Mean error bound (µV)", self.leads, (segment,)),
        }
