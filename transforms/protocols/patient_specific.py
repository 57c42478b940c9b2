"""A subject's own matrix, fitted on the first half of a recording's beats and scored on the second."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from transforms.beat import Beat
from transforms.errors import DataError
from transforms.evaluation.cohort import Cohort, Entry
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.fitting import Arm, arm_of, arms_of
from transforms.evaluation.noise import gains_for
from transforms.evaluation.panel import Panel
from transforms.evaluation.population import in_time_order
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.report import Cell
from transforms.evaluation.reports.comparison import comparison_report
from transforms.evaluation.reports.parts import describe_fits, describe_scores
from transforms.evaluation.reports.subjects import excluded_sections
from transforms.evaluation.result import Result
from transforms.evaluation.scoring import derivation, score_beats
from transforms.evaluation.selection import Selection, classes_of, classified, leads_needed, usable
from transforms.evaluation.spec import setting
from transforms.evaluation.statistics import median
from transforms.evaluation.subgroups import groups_of
from transforms.evaluation.tally import ComparedSpec, Tally, contender, joined
from transforms.evaluation.wording import counted
from transforms.methods.base import TrainingData
from transforms.transformation import Transformation

PATIENT_SPECIFIC = "patient-specific"
#: When the beats are cut to a cohort, this share of its subjects must have enough.
_SHARE_KEPT = 0.8
_FEWEST_BEATS = 4


def subject_blocks(subjects: int, arms: Sequence[Arm]) -> list[range]:
    """The rows that each part takes."""
    step = 10 if any(arm.is_searching for arm in arms) else 100
    return [range(start, min(start + step, subjects)) for start in range(0, subjects, step)]


class PatientSpecificSpec(ComparedSpec):
    protocol: Literal["patient-specific"] = "patient-specific"
    beats: int = setting(
        8, "Beats", "Consecutive usable beats per subject: half to fit on, half to score.", ge=2, le=1000
    )
    both_ways: bool = setting(False, "Both ways", "Also fit on the second half and score the first.")

    def scaled_to(self, cohort: Cohort) -> Self:
        most: dict[str, int] = {}
        for entry in cohort.entries:
            most[entry.subject] = max(entry.usable_beats, most.get(entry.subject, 0))
        counts = sorted((count for count in most.values() if count >= _FEWEST_BEATS), reverse=True)
        enough = counts[int(_SHARE_KEPT * len(counts))] // 2 * 2 if counts else _FEWEST_BEATS
        return self.changed(beats=min(self.beats, enough))


class PatientSpecific(Protocol[PatientSpecificSpec]):
    title = "Patient-specific within a recording"
    question = "How well do a subject's first beats let us derive their later ones?"
    spec_type = PatientSpecificSpec

    @cached_property
    def candidates(self) -> tuple[list[Entry], list[str]]:
        return usable(self.spec, self.cohort, leads_needed(self.spec), self.spec.basis_layout)

    @cached_property
    def selection(self) -> Selection:
        entries, notes = self.candidates
        if not (enough := [entry for entry in entries if entry.usable_beats >= self.spec.beats]):
            most = max(entry.usable_beats for entry in entries)
            raise DataError(f"beats: no recording has {self.spec.beats} usable beats; the most is {most}")
        return classified(self.spec, self.cohort, enough, notes)

    @cached_property
    def panel(self) -> Panel:
        return Panel.of(self.selection.population, self.cohort.source)

    @cached_property
    def arms(self) -> list[Arm]:
        return arms_of(self.spec, [PATIENT_SPECIFIC])

    def check(self) -> None:
        self.count_parts()

    def count_parts(self) -> int:
        return len(subject_blocks(len(self.panel), self.arms))

    def run_part(self, index: int, progress: Progress) -> Any:
        rows, studies_noise = subject_blocks(len(self.panel), self.arms)[index], self.spec.studies_noise
        tallies: list[list[Tally]] = [[] for _ in self.arms]
        short = []
        for done, row in enumerate(rows):
            entry = self.panel.entries[row]
            beats = self.cohort.source.single_beats(entry, self.spec.beats)
            if len(beats) < self.spec.beats:
                short.append([row, len(beats)])
                continue
            for arm, each in zip(self.arms, tallies, strict=True):
                each.append(self._tally(arm, entry, beats, studies_noise) | {"rows": np.array([row])})
            progress((done + 1) / len(rows))
        return {"tallies": [joined(each) for each in tallies], "short": short}

    def finish(self, parts: Sequence[Any]) -> Result:
        spec, panel, classes = self.spec, self.panel, classes_of(self.spec, self.cohort)
        contenders = [
            contender(arm, [each for part in parts for each in part["tallies"][at]], len(panel), spec)
            for at, arm in enumerate(self.arms)
        ]
        if not (scored := contenders[0].scored).any():
            raise DataError(f"beats: no recording has {spec.beats} complete beats")
        comparison = Comparison(contenders, panel, groups_of(panel, list(classes), spec.subgroups), spec)
        short = [(panel.entries[row], count) for part in parts for row, count in part["short"]]
        excluded = [
            (entry, f"{count} of {spec.beats} usable beats") for entry, count in self._too_few() + short
        ]
        notes = [f"Excluded for fewer than {spec.beats} usable beats: {counted(len(excluded), 'subject')}."]
        half = spec.beats // 2
        report = comparison_report(
            comparison,
            whom="beats that the fit did not see",
            notes=[*self.selection.notes, *(notes if excluded else [])],
            sections=excluded_sections(excluded),
            methods=f"From each of {counted(int(scored.sum()), 'subject')} we took the first {spec.beats} "
            f"usable beats of one recording, fitted on the first {half} and scored each of the other "
            f"{spec.beats - half}{', and the other way round' if spec.both_ways else ''}. A subject's score "
            f"is the median over those beats. {describe_fits(spec)} {describe_scores(spec, classes)}",
        )
        return Result(comparison.rows(), report, panel.keys[scored].tolist(), comparison.scores())

    def overlay(self, memo: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        arm, spec = self.arms[arm_of(self.arms, cell)], self.spec
        beats, scored = self.cohort.source.single_beats(entry, spec.beats), arm.lead_set.scored
        if len(beats) < spec.beats:
            raise DataError(f"{entry.name} has too few usable beats")
        half = spec.beats // 2
        fitted, later = self._fit(arm, beats[:half]), self._noisy(arm, entry, beats)[half:]
        rmse_uv = score_beats(fitted, later, scored, spec.rmse_only(spec.main_segment))[0, 0].mean(axis=1)
        middle = int(np.argsort(rmse_uv)[(len(later) - 1) // 2])
        both = derivation(fitted, later[middle], scored)
        note = f"Beat {half + middle + 1}, whose error is the median, derived by a fit on beats 1 to {half}."
        return Overlay(both.recorded, both.derived, note)

    def _fit(self, arm: Arm, beats: Sequence[Beat]) -> Transformation:
        data = TrainingData.of_beats(beats, self.spec.fitted_segment, seed=self.spec.seed)
        return arm.for_one_subject().fit(data, arm.lead_set.basis, arm.lead_set.targets)

    def _noisy(self, arm: Arm, entry: Entry, beats: Sequence[Beat]) -> list[Beat]:
        noise = self.spec.noise
        return [noise.added_to(beat, entry, arm.lead_set.scored, number) for number, beat in enumerate(beats)]

    def _tally(self, arm: Arm, entry: Entry, beats: list[Beat], studies_noise: bool) -> Tally:
        """The medians over one subject's scored beats."""
        spec, scored, noisy = self.spec, arm.lead_set.scored, self._noisy(arm, entry, beats)
        halves = slice(spec.beats // 2), slice(spec.beats // 2, None)
        ways = []
        for training, test in [halves, halves[::-1]] if spec.both_ways else [halves]:
            fitted = self._fit(arm, beats[training])
            ways.append({"values": score_beats(fitted, noisy[test], scored, spec)})
            if studies_noise:
                ways[-1]["clean"] = score_beats(
                    fitted, beats[test], scored, spec.rmse_only(spec.main_segment)
                )[0, 0]
                ways[-1]["gain"] = gains_for(fitted, noisy[test], scored)
        return {key: median(values, -2)[..., None, :] for key, values in joined(ways)[0].items()}

    def _too_few(self) -> list[tuple[Entry, int]]:
        """The longest recording of each subject who has none that is long enough."""
        taking_part = {entry.subject for entry in self.panel.entries}
        left = [entry for entry in in_time_order(self.candidates[0]) if entry.subject not in taking_part]
        longest = {entry.subject: entry for entry in sorted(left, key=lambda entry: entry.usable_beats)}
        return [(entry, entry.usable_beats) for entry in longest.values()]
