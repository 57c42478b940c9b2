"""Training sets of different class mixes, drawn many times and scored on each class."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from transforms.cohorts.cohort import Entry
from transforms.cohorts.sampling import Draws, draw_repeats, pool_drawn
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.contenders import (
    Contender,
    contender_of,
    contenders_of,
    packable,
    position_of,
)
from transforms.evaluation.costs import ClassCosts
from transforms.evaluation.deriving import subject_overlay
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.result import Result
from transforms.evaluation.scoring import score, score_moments
from transforms.evaluation.selection import Selection, classes_of, leads_needed, select
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.subgroups import groups_of
from transforms.protocols.composition.jackknife import jackknife
from transforms.protocols.composition.library import library_matrix
from transforms.protocols.composition.own_sets import (
    given_own_sets,
    missing_own_sizes,
    own_set_name,
    with_own_sets,
)
from transforms.protocols.composition.repeats import Repeated, over_subjects
from transforms.protocols.composition.report import composition_report
from transforms.protocols.composition.spec import CompositionSpec
from transforms.report import Cell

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
    def available(self) -> dict[str, int]:
        return {name: len(self.selection.population.members[name]) for name in self.design.needed()}

    @cached_property
    def draws(self) -> Draws:
        design, available = self.design, self.available
        draws = draw_repeats(design.seed, available, design.repeats, design.test, design.training)
        missing = missing_own_sizes(design, available)
        return with_own_sets(draws, available, missing, design.seed) if missing else draws

    @cached_property
    def subject_table(self) -> SubjectTable:
        members, drawn = self.selection.population.members, self.draws.subjects
        entries = [members[name][at] for name, positions in drawn.items() for at in positions.tolist()]
        return SubjectTable(
            entries, np.repeat(list(drawn), [*map(len, drawn.values())]).tolist(), self.cohort.source
        )

    @cached_property
    def groups(self) -> dict[str, np.ndarray]:
        """Test group -> whether each row is in it."""
        groups = groups_of(self.subject_table, list(self.draws.columns), self.spec.subgroups)
        tested = np.bincount(self.draws.test.ravel(), minlength=len(self.subject_table)) > 0
        return {name: mask for name, mask in groups.items() if name != EVERYONE and (mask & tested).any()}

    @cached_property
    def contenders(self) -> list[Contender]:
        """Each method on each lead set. Every one of them is fitted on every training set."""
        return contenders_of(self.spec)

    @cached_property
    def tasks(self) -> list[tuple[int, range]]:
        """The parts that fit and score: a contender's position, and the repeats that the part takes."""
        repeats, tasks = range(self.spec.repeats), []
        for index, contender in enumerate(self.contenders):
            step = len(repeats) if self._is_batched(contender) else 1 if contender.method.is_slow else 20
            tasks += [(index, repeats[start : start + step]) for start in repeats[::step]]
        return tasks

    def check(self) -> None:
        if problem := self.spec.unknown_class(classes_of(self.spec, self.cohort)):
            raise DataError(problem)
        self.selection.population.require(self.design.needed())

    def count_parts(self) -> int:
        return len(self.tasks)

    def run_part(self, index: int, progress: Progress) -> Any:
        """A contender's first part also runs its jackknife, so that a small experiment stays one part."""
        position, repeats = self.tasks[index]
        contender = self.contenders[position]
        if repeats.start > 0:
            return self.run_repeats(contender, repeats, progress)
        part = self.run_repeats(contender, repeats, lambda done: progress(done / 2))
        part["refits"] = jackknife(
            contender, self.subject_table, self.draws, self.groups, self.spec, lambda x: progress(0.5 + x / 2)
        )
        return part

    def run_repeats(self, contender: Contender, repeats: range, progress: Progress) -> dict[str, Any]:
        """Fit a contender on every training set of these repeats, and score the fits."""
        fits = self._fit(contender, repeats, progress)
        _, first_repeat, first_column = self._first_tests(contender)
        measures, subjects = [], []
        for block, values in self._score(contender, repeats, fits):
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
            "fits": fits[:kept]
            if contender.is_pooled
            else [[packable(f) for f in each] for each in fits[:kept]],
        }

    def gather(self, parts: Sequence[Any]) -> tuple[list[Repeated], dict[str, Any]]:
        """Each contender's scores, and the overlay_data for ``overlay``."""
        outcomes, kept = [], []
        names = list(self.design.training)
        for position, contender in enumerate(self.contenders):
            own = [part for part, task in zip(parts, self.tasks, strict=True) if task[0] == position]
            rows, first_repeat, _ = self._first_tests(contender)
            fits = [each for part in own for each in part["fits"]]
            keys = self.subject_table.keys[rows]
            kept.append(
                {"fits": np.array(fits) if contender.is_pooled else fits, "keys": keys, "at": first_repeat}
            )
            outcomes.append(
                Repeated(
                    contender,
                    self.design,
                    names,
                    names.index(self.design.reference_name),
                    list(self.groups),
                    np.concatenate([part["measures"] for part in own], axis=-3),
                    own[0]["refits"],
                    keys,
                    {name: mask[rows] for name, mask in self.groups.items()},
                    np.concatenate([part["subjects"][:, :, : len(names)] for part in own], axis=-2),
                )
            )
        # Stored results of every release have the contenders under the key "arms".
        return outcomes, {"trainings": names, "arms": kept}

    def finish(self, parts: Sequence[Any]) -> Result:
        outcomes, overlay_data = self.gather(parts)
        design, classes = self.design, classes_of(self.spec, self.cohort)
        matrices = [
            library_matrix(outcome, name, self.subject_table, design)
            for outcome, name in product(outcomes, design.training)
        ]
        costs = [self.costs(outcome) for outcome in outcomes]
        rows = [row for outcome in outcomes for row in outcome.rows()]
        return Result(
            rows=rows + [row for each in costs for row in (*each.class_rows(), *each.verdict_rows())],
            report=composition_report(design, outcomes, costs, matrices, self.selection, classes),
            used=self.subject_table.keys.tolist(),
            scores=[scores for outcome in outcomes for scores in outcome.scores()],
            matrices=matrices,
            overlay_data=overlay_data,
        )

    def costs(self, outcome: Repeated) -> ClassCosts:
        """A class with no subject left to fit its own matrix on is measured against the reference."""
        drawn, given = list(self.draws.training), given_own_sets(self.design)
        names = {
            name: given.get(name, own_set_name(name)) for name in self.design.test if name in self.groups
        }
        own = {x: drawn.index(name) if name in drawn else outcome.reference for x, name in names.items()}
        return outcome.costs(outcome.trainings, own, min(self.available[name] for name in own))

    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        contenders = contenders_of(self.spec, overlay_data["trainings"])
        index = contender_of(contenders, cell)
        training, position = divmod(index, len(self.contenders))
        contender, kept = contenders[index], overlay_data["arms"][position]
        repeat = int(kept["at"][position_of(kept["keys"], entry)])
        return subject_overlay(
            contender.transformation(kept["fits"][repeat][training]),
            self.cohort.source,
            entry,
            cell.segment,
            contender.lead_set.scored,
            self.spec.noise,
            f"the fit of repeat {repeat + 1}, the first that tested this subject",
        )

    def _is_batched(self, contender: Contender) -> bool:
        return contender.is_pooled and not self.spec.scores_need_samples

    def _fit(self, contender: Contender, repeats: range, progress: Progress) -> Any:
        """The fits of these repeats, as repeats x training sets."""
        drawn = [rows[repeats.start : repeats.stop] for rows in self.draws.training.values()]
        if contender.is_pooled:
            moments = self.subject_table.moments(self.spec.fitted_segment, contender.lead_set.leads)
            return np.stack([contender.fit_pooled(pool_drawn(moments, rows)) for rows in drawn], axis=1)
        fits = []
        for repeat in range(len(repeats)):
            fits.append([contender.fit(self.subject_table, rows[repeat], self.spec) for rows in drawn])
            progress(0.5 * len(fits) / len(repeats))
        return fits

    def _score(self, contender: Contender, repeats: range, fits: Any) -> Iterator[tuple[range, np.ndarray]]:
        """Blocks of repeats, each with (segments x metrics x trainings x repeats x subjects x leads)."""
        spec, lead_set, test = self.spec, contender.lead_set, self.draws.test[repeats.start : repeats.stop]
        subject_table = self.subject_table.with_noise(spec.noise, lead_set.scored)
        if self._is_batched(contender):
            step = max(_BLOCK_VALUES // (test.shape[1] * len(lead_set.leads) ** 2), 1)
            for start in range(0, len(repeats), step):
                block = slice(start, start + step)
                yield (
                    repeats[block],
                    score_moments(fits[block].swapaxes(0, 1), lead_set, subject_table, test[block], spec),
                )
            return
        for at, rows in enumerate(test):
            values = np.stack([score(fit, lead_set, subject_table, rows, spec) for fit in fits[at]], axis=2)
            yield repeats[at : at + 1], values[:, :, :, None]

    def _first_tests(self, contender: Contender) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each tested row, with the repeat and column of its first test; in order of those."""
        test = self.draws.test if contender.is_pooled else self.draws.test[:_KEPT_REPEATS]
        first = np.full(len(self.subject_table), test.size)
        np.minimum.at(first, test.ravel(), np.arange(test.size))
        first = np.sort(first[first < test.size])
        return test.ravel()[first], *np.divmod(first, test.shape[1])
