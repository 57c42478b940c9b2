"""Training sets of different class mixes, drawn many times and scored on each class."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from transforms.errors import DataError
from transforms.evaluation.cohort import Entry
from transforms.evaluation.draws import Draws, draw_repeats, pool_drawn
from transforms.evaluation.fitting import (
    Arm,
    arm_of,
    arms_of,
    card_scores,
    for_library,
    matrix_name,
    packable,
    position_of,
)
from transforms.evaluation.panel import Panel
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.protocols.composition_spec import CompositionSpec
from transforms.evaluation.report import Cell
from transforms.evaluation.reports.composition import composition_report
from transforms.evaluation.resampling import Repeated, over_subjects
from transforms.evaluation.result import Fitted, Result
from transforms.evaluation.scoring import overlay_of, score, score_moments
from transforms.evaluation.selection import Selection, classes_of, leads_needed, select
from transforms.evaluation.subgroups import groups_of
from transforms.evaluation.wording import counted

#: Fits that are more than a matrix can be large, so only those of the first repeats are kept for traces.
_KEPT_REPEATS = 10
#: Cross products gathered at once. About this many stay in the processor's cache.
_BLOCK_VALUES = 200_000


class Composition(Protocol[CompositionSpec]):
    title = "Training-set composition"
    question = "Does the mix of diagnoses in the training set matter, and which mix serves every class?"
    spec_type = CompositionSpec

    @cached_property
    def selection(self) -> Selection:
        return select(self.spec, self.cohort, leads_needed(self.spec), self.spec.basis_layout)

    @cached_property
    def design(self) -> CompositionSpec:
        """The spec, with training and test sets if it gave none."""
        members = self.selection.population.members
        return (
            self.spec if self.spec.training else self.spec.designed({k: len(v) for k, v in members.items()})
        )

    @cached_property
    def draws(self) -> Draws:
        design, members = self.design, self.selection.population.members
        available = {name: len(members[name]) for name in design.needed()}
        return draw_repeats(design.seed, available, design.repeats, design.test, design.training)

    @cached_property
    def panel(self) -> Panel:
        members, drawn = self.selection.population.members, self.draws.subjects
        entries = [members[name][at] for name, positions in drawn.items() for at in positions.tolist()]
        return Panel(
            entries, np.repeat(list(drawn), [*map(len, drawn.values())]).tolist(), self.cohort.source
        )

    @cached_property
    def groups(self) -> dict[str, np.ndarray]:
        """Test group -> whether each row is in it."""
        groups = groups_of(self.panel, list(self.draws.columns), self.spec.subgroups)
        tested = np.bincount(self.draws.test.ravel(), minlength=len(self.panel)) > 0
        names = [*self.draws.columns, *self.spec.subgroups]
        return {name: groups[name] for name in names if (groups[name] & tested).any()}

    @cached_property
    def arms(self) -> list[Arm]:
        """Each method on each lead set. Every one of them is fitted on every training set."""
        return arms_of(self.spec)

    @cached_property
    def tasks(self) -> list[tuple[int, range]]:
        """An arm and some repeats."""
        repeats, tasks = range(self.spec.repeats), []
        for index, arm in enumerate(self.arms):
            step = len(repeats) if self._is_batched(arm) else 1 if arm.is_searching else 20
            tasks += [(index, repeats[start : start + step]) for start in repeats[::step]]
        return tasks

    def check(self) -> None:
        if problem := self.spec.unknown_class(classes_of(self.spec, self.cohort)):
            raise DataError(problem)
        self.selection.population.require(self.design.needed())

    def count_parts(self) -> int:
        return len(self.tasks)

    def run_part(self, index: int, progress: Progress) -> Any:
        position, repeats = self.tasks[index]
        arm = self.arms[position]
        fits = self._fit(arm, repeats, progress)
        _, first_repeat, first_column = self._first_tests(arm)
        measures, subjects = [], []
        for block, values in self._score(arm, repeats, fits):
            tested = self.draws.test[block.start : block.stop]
            groups = [self.draws.columns.get(name) or mask[tested] for name, mask in self.groups.items()]
            measures.append(over_subjects(values, groups))
            first = slice(*np.searchsorted(first_repeat, [block.start, block.stop]))
            subjects.append(values[..., first_repeat[first] - block.start, first_column[first], :])
            progress(0.5 + 0.5 * (block.stop - repeats.start) / len(repeats))
        kept = len(range(repeats.start, min(repeats.stop, first_repeat[-1] + 1)))
        return {
            "measures": np.concatenate(measures, axis=-3),
            "subjects": np.concatenate(subjects, axis=-2),
            "fits": fits[:kept] if arm.is_pooled else [[packable(f) for f in each] for each in fits[:kept]],
        }

    def gather(self, parts: Sequence[Any]) -> tuple[list[Repeated], dict[str, Any]]:
        """Each arm's scores, and the memo for ``overlay``."""
        outcomes, kept = [], []
        names = list(self.design.training)
        for position, arm in enumerate(self.arms):
            own = [part for part, task in zip(parts, self.tasks, strict=True) if task[0] == position]
            rows, first_repeat, _ = self._first_tests(arm)
            fits = [each for part in own for each in part["fits"]]
            keys = self.panel.keys[rows]
            kept.append({"fits": np.array(fits) if arm.is_pooled else fits, "keys": keys, "at": first_repeat})
            outcomes.append(
                Repeated(
                    arm,
                    self.design,
                    {name: drawn.shape[1] for name, drawn in self.draws.training.items()},
                    names.index(self.design.reference_name),
                    {name: mask[self.draws.test].sum(axis=1).mean() for name, mask in self.groups.items()},
                    np.concatenate([part["measures"] for part in own], axis=-3),
                    keys,
                    {name: mask[rows] for name, mask in self.groups.items()},
                    np.concatenate([part["subjects"] for part in own], axis=-2),
                )
            )
        return outcomes, {"trainings": names, "arms": kept}

    def finish(self, parts: Sequence[Any]) -> Result:
        outcomes, memo = self.gather(parts)
        matrices = [
            self._for_library(Arm(arm.method, arm.lead_set, name), fit)
            for arm, kept in zip(self.arms, memo["arms"], strict=True)
            for name, fit in zip(memo["trainings"], kept["fits"][0], strict=True)
        ]
        return Result(
            rows=[row for outcome in outcomes for row in outcome.rows()],
            report=composition_report(
                self.design, outcomes, matrices, self.selection, classes_of(self.spec, self.cohort)
            ),
            used=self.panel.keys.tolist(),
            scores=[scores for outcome in outcomes for scores in outcome.scores()],
            matrices=matrices,
            memo=memo,
        )

    def overlay(self, memo: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        arms = arms_of(self.spec, memo["trainings"])
        index = arm_of(arms, cell)
        training, position = divmod(index, len(self.arms))
        arm, kept = arms[index], memo["arms"][position]
        repeat = int(kept["at"][position_of(kept["keys"], entry)])
        return overlay_of(
            arm.transformation(kept["fits"][repeat][training]),
            self.cohort.source.average_beats([entry])[0],
            entry,
            arm.lead_set.scored,
            self.spec.noise,
            f"Average beat, derived by the fit of repeat {repeat + 1}, the first that tested this subject.",
        )

    def _is_batched(self, arm: Arm) -> bool:
        return arm.is_pooled and not self.spec.scores_need_samples

    def _fit(self, arm: Arm, repeats: range, progress: Progress) -> Any:
        """Repeats x training sets."""
        drawn = [rows[repeats.start : repeats.stop] for rows in self.draws.training.values()]
        if arm.is_pooled:
            moments = self.panel.moments(self.spec.fitted_segment, arm.lead_set.leads)
            return np.stack([arm.fit_pooled(pool_drawn(moments, rows)) for rows in drawn], axis=1)
        fits = []
        for repeat in range(len(repeats)):
            fits.append([arm.fit(self.panel, rows[repeat], self.spec) for rows in drawn])
            progress(0.5 * len(fits) / len(repeats))
        return fits

    def _score(self, arm: Arm, repeats: range, fits: Any) -> Iterator[tuple[range, np.ndarray]]:
        """Blocks of repeats, each with (segments x metrics x trainings x repeats x subjects x leads)."""
        spec, lead_set, test = self.spec, arm.lead_set, self.draws.test[repeats.start : repeats.stop]
        panel = self.panel.with_noise(spec.noise, lead_set.scored)
        if self._is_batched(arm):
            step = max(_BLOCK_VALUES // (test.shape[1] * len(lead_set.leads) ** 2), 1)
            for start in range(0, len(repeats), step):
                block = slice(start, start + step)
                yield (
                    repeats[block],
                    score_moments(fits[block].swapaxes(0, 1), lead_set, panel, test[block], spec),
                )
            return
        for at, rows in enumerate(test):
            values = np.stack([score(fit, lead_set, panel, rows, spec) for fit in fits[at]], axis=2)
            yield repeats[at : at + 1], values[:, :, :, None]

    def _first_tests(self, arm: Arm) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each tested row, with the repeat and column of its first test; in order of those."""
        test = self.draws.test if arm.is_pooled else self.draws.test[:_KEPT_REPEATS]
        first = np.full(len(self.panel), test.size)
        np.minimum.at(first, test.ravel(), np.arange(test.size))
        first = np.sort(first[first < test.size])
        return test.ravel()[first], *np.divmod(first, test.shape[1])

    def _for_library(self, arm: Arm, fit: Any) -> Fitted:
        """The first repeat's fit, scored on every tested subject who is not in its training set."""
        spec, trained = self.spec, self.draws.training[arm.training][0]
        # A batched fit has no card, and one more fit from the moments costs nothing.
        fitted = arm.fit(self.panel, trained, spec) if arm.is_pooled else arm.transformation(fit)
        unseen = np.setdiff1d(self._first_tests(arm)[0], trained)
        rmse_uv = score(fitted, arm.lead_set, self.panel, unseen, spec.rmse_only(spec.fitted_segment))[0, 0]
        groups = {name: self.groups[name][unseen] for name in self.draws.columns}
        return for_library(
            fitted,
            self.panel,
            trained,
            spec,
            matrix_name(spec, arm, arm.training),
            scores=card_scores(groups, arm.lead_set.scored, rmse_uv),
            scored_by=f"{spec.fitted_segment} of {counted(len(unseen), 'subject')} outside its training set",
        )
