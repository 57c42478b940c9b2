"""A subject's own matrix, fitted on the first half of a recording's beats and scored on the second."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from transforms.beat import Beat
from transforms.cohorts.cohort import Cohort, Entry
from transforms.cohorts.population import in_time_order
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.contender_scores import PATIENT_SPECIFIC
from transforms.evaluation.contenders import Contender, contender_of, contenders_of
from transforms.evaluation.deriving import derivation
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.noise_gain import gains_for
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.result import Result
from transforms.evaluation.scorer import ComparedSpec, ScoreBatch, gather_scores, joined
from transforms.evaluation.scoring import score_beats
from transforms.evaluation.selection import Selection, classes_of, classified, leads_needed, usable
from transforms.evaluation.spec import setting
from transforms.evaluation.statistics import median
from transforms.evaluation.subgroups import groups_of
from transforms.methods.base import TrainingData
from transforms.methods.transformation import Transformation
from transforms.protocols.replay import REPLAY, replayed
from transforms.report import Cell
from transforms.reporting.common import describe_fits, describe_scores
from transforms.reporting.comparison import comparison_report
from transforms.reporting.subjects import excluded_sections
from transforms.wording import counted

#: When the beats are cut to a cohort, this share of its subjects must have enough.
_SHARE_KEPT = 0.8
_FEWEST_BEATS = 4
_WITHIN_ONLY = (
    "This holds only within one recording. Before you use a fit on a later recording, test it across "
    "recordings, where the order can reverse."
)
_NOT_LATER = (
    "A score within one recording does not carry over to a later recording, where the electrodes and the "
    "heart have changed. A flexible method can learn the recording's beat by heart, and may then be the "
    "worst one. Use the protocol across-recordings before you choose a method."
)
_CONTROL = (
    f"The control “{REPLAY}” derives nothing: it repeats the mean of the training beats, aligned on the QRS "
    "complex. A method is useful only as far as it beats that."
)


def subject_blocks(subjects: int, contenders: Sequence[Contender]) -> list[range]:
    """The rows that each part takes."""
    step = 10 if any(contender.method.is_slow for contender in contenders) else 100
    return [range(start, min(start + step, subjects)) for start in range(0, subjects, step)]


class PatientSpecificSpec(ComparedSpec):
    why_no_strip = "it holds the very beats that were fitted; across-recordings can score a later strip"

    protocol: Literal["patient-specific"] = "patient-specific"
    beats: int = setting(
        8,
        "Beats",
        "How many consecutive beats to take from each subject. The first half is used to fit, and the "
        "second half is scored.",
        ge=2,
        le=1000,
    )
    both_ways: bool = setting(
        False,
        "Both ways",
        "Also fit on the second half of the beats, and score the first half.",
        advanced=True,
    )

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
    def subject_table(self) -> SubjectTable:
        return SubjectTable.of(self.selection.population, self.cohort.source)

    @cached_property
    def contenders(self) -> list[Contender]:
        return contenders_of(self.spec, [PATIENT_SPECIFIC])

    def check(self) -> None:
        self.count_parts()

    def count_parts(self) -> int:
        return len(subject_blocks(len(self.subject_table), self.contenders))

    def run_part(self, index: int, progress: Progress) -> Any:
        rows, studies_noise = (
            subject_blocks(len(self.subject_table), self.contenders)[index],
            self.spec.studies_noise,
        )
        batches: list[list[ScoreBatch]] = [[] for _ in self.contenders]
        replays, short = [], []
        for done, row in enumerate(rows):
            entry = self.subject_table.entries[row]
            beats = self.cohort.source.single_beats(entry, self.spec.beats)
            if len(beats) < self.spec.beats:
                short.append([row, len(beats)])
                continue
            for contender, each in zip(self.contenders, batches, strict=True):
                each.append(
                    self._median_scores(contender, entry, beats, studies_noise) | {"rows": np.array([row])}
                )
            replays.append({"rows": np.array([row]), "values": self._replay_scores(beats)})
            progress((done + 1) / len(rows))
        return {"tallies": [joined(each) for each in batches], "replays": joined(replays), "short": short}

    def finish(self, parts: Sequence[Any]) -> Result:
        spec, subject_table, classes = self.spec, self.subject_table, classes_of(self.spec, self.cohort)
        all_scores = [
            gather_scores(
                contender, [each for part in parts for each in part["tallies"][at]], len(subject_table), spec
            )
            for at, contender in enumerate(self.contenders)
        ]
        if not (scored := all_scores[0].scored).any():
            raise DataError(f"beats: no recording has {spec.beats} complete beats")
        replays = [each for part in parts for each in part["replays"]]
        control = gather_scores(self.contenders[0], replays, len(subject_table), spec)
        all_scores.append(replace(control, method=REPLAY, space=None, is_control=True))
        comparison = Comparison(
            all_scores, subject_table, groups_of(subject_table, list(classes), spec.subgroups), spec
        )
        short = [(subject_table.entries[row], count) for part in parts for row, count in part["short"]]
        excluded = [
            (entry, f"{count} of {spec.beats} usable beats") for entry, count in self._too_few() + short
        ]
        notes = [f"Excluded for fewer than {spec.beats} usable beats: {counted(len(excluded), 'subject')}."]
        half = spec.beats // 2
        report = comparison_report(
            comparison,
            whom="beats that the fit did not see",
            notes=[_NOT_LATER, _CONTROL, *self.selection.notes, *(notes if excluded else [])],
            sections=excluded_sections(excluded),
            methods=f"From each of {counted(int(scored.sum()), 'subject')} we took the first {spec.beats} "
            f"usable beats of one recording, fitted on the first {half} and scored each of the other "
            f"{spec.beats - half}{', and the other way round' if spec.both_ways else ''}. A subject's score "
            f"is the median over those beats. {describe_fits(spec)} {describe_scores(spec, classes)}",
        )
        report = report.model_copy(update={"headline": f"{report.headline} {_WITHIN_ONLY}"})
        return Result(comparison.rows(), report, subject_table.keys[scored].tolist(), comparison.scores())

    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        is_replay, spec = cell.method == REPLAY, self.spec
        contender = self.contenders[0 if is_replay else contender_of(self.contenders, cell)]
        beats, scored = self.cohort.source.single_beats(entry, spec.beats), contender.lead_set.scored
        if len(beats) < spec.beats:
            raise DataError(f"{entry.name} has too few usable beats")
        half = spec.beats // 2
        if is_replay:
            derived, how = replayed(beats[:half], beats[half:], scored), "against the mean of"
        else:
            fitted, how = self._fit(contender, beats[:half]), "derived by a fit on"
            derived = [derivation(fitted, x, scored) for x in self._noisy(contender, entry, beats)[half:]]
        rmse_uv = [METRICS["rmse"].measure(each, spec.main_segment, None).mean() for each in derived]
        middle = int(np.argsort(rmse_uv)[(len(derived) - 1) // 2])
        note = f"Beat {half + middle + 1}, whose error is the median, {how} beats 1 to {half}."
        return Overlay(derived[middle].recorded, derived[middle].derived, note)

    @property
    def _splits(self) -> list[tuple[slice, slice]]:
        """Which of a subject's beats are fitted on, and which are scored."""
        first, second = slice(self.spec.beats // 2), slice(self.spec.beats // 2, None)
        return [(first, second), (second, first)] if self.spec.both_ways else [(first, second)]

    def _replay_scores(self, beats: list[Beat]) -> np.ndarray:
        """The control's medians over one subject's scored beats, on the leads of the first contender."""
        spec, leads = self.spec, self.contenders[0].lead_set.scored
        values = [
            [
                [METRICS[name].measure(each, segment, None) for name in spec.metrics]
                for segment in spec.segments
            ]
            for training, test in self._splits
            for each in replayed(beats[training], beats[test], leads)
        ]
        return median(np.array(values))[..., None, :]

    def _fit(self, contender: Contender, beats: Sequence[Beat]) -> Transformation:
        data = TrainingData.of_beats(beats, self.spec.fitted_segment, seed=self.spec.seed)
        return contender.for_one_subject().fit(data, contender.lead_set.basis, contender.lead_set.targets)

    def _noisy(self, contender: Contender, entry: Entry, beats: Sequence[Beat]) -> list[Beat]:
        noise = self.spec.noise
        return [
            noise.added_to(beat, entry, contender.lead_set.scored, number)
            for number, beat in enumerate(beats)
        ]

    def _median_scores(
        self, contender: Contender, entry: Entry, beats: list[Beat], studies_noise: bool
    ) -> ScoreBatch:
        """The medians over one subject's scored beats."""
        spec, scored, noisy = self.spec, contender.lead_set.scored, self._noisy(contender, entry, beats)
        ways = []
        for training, test in self._splits:
            fitted = self._fit(contender, beats[training])
            ways.append({"values": score_beats(fitted, noisy[test], scored, spec)})
            if studies_noise:
                ways[-1]["clean"] = score_beats(
                    fitted, beats[test], scored, spec.rmse_only(spec.main_segment)
                )[0, 0]
                ways[-1]["gain"] = gains_for(fitted, noisy[test], scored)
        return {key: median(values, -2)[..., None, :] for key, values in joined(ways)[0].items()}

    def _too_few(self) -> list[tuple[Entry, int]]:
        """The longest recording of each subject who has none that is long enough."""
        taking_part = {entry.subject for entry in self.subject_table.entries}
        left = [entry for entry in in_time_order(self.candidates[0]) if entry.subject not in taking_part]
        longest = {entry.subject: entry for entry in sorted(left, key=lambda entry: entry.usable_beats)}
        return [(entry, entry.usable_beats) for entry in longest.values()]
