"""The composition experiment over a grid of class shares, and over training sizes."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from transforms.cohorts.cohort import Cohort, Entry
from transforms.errors import DataError
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.result import Result
from transforms.evaluation.selection import Selection, classes_of, leads_needed, select
from transforms.evaluation.spec import FitSpec, setting
from transforms.protocols.composition.protocol import Composition
from transforms.protocols.composition.spec import (
    PAPER_TEST,
    PAPER_TRAINING,
    SMALLEST_CLASS,
    CompositionSpec,
)
from transforms.protocols.mix_sweep.report import MixGrid, sweep_report, sweep_rows
from transforms.report import Cell

MOST_MIXES = 300
_MOST_FITS = 200_000


class MixSweepSpec(FitSpec):
    protocol: Literal["mix-sweep"] = "mix-sweep"
    steps: int = setting(
        6,
        "Steps",
        "Each class's share of the training set rises from none to all in this many steps.",
        advanced=True,
        ge=1,
        le=20,
    )
    training_size: int | None = setting(
        None,
        "Training size",
        "How many subjects each mix has. If empty, as many as the smallest class allows.",
        ge=1,
        le=20_000,
    )
    test_size: int | None = setting(
        None,
        "Test size",
        "How many subjects of each class are scored. If empty, a quarter of the smallest class.",
        advanced=True,
        ge=2,
    )
    sizes: list[Annotated[int, Field(ge=1, le=20_000)]] = setting(
        [],
        "Learning curve",
        "The training sizes to try, such as 12, 24, 48. If empty, the size doubles as far as the classes "
        "allow.",
        max_length=20,
    )
    repeats: int = setting(200, "Repeats", "How often the training and test sets are drawn.", ge=2, le=2000)

    def scaled_to(self, cohort: Cohort) -> Self:
        try:
            available = MixSweep(self, cohort).available
        except DataError:
            return self
        most = min(self.steps, min(available.values()) * 3 // 4)
        fitting = [steps for steps in range(1, most + 1) if _mix_count(steps, len(available)) <= MOST_MIXES]
        return self.changed(steps=max(fitting, default=1))


def _mix_count(steps: int, classes: int) -> int:
    return math.comb(steps + classes - 1, steps)


class MixSweep(Protocol[MixSweepSpec]):
    title = "How many subjects, in what mix"
    question = "Which class shares serve every class, and how many training subjects are enough?"
    spec_type = MixSweepSpec

    @cached_property
    def selection(self) -> Selection:
        return select(self.spec, self.cohort, leads_needed(self.spec), self.spec.basis_layout)

    @cached_property
    def available(self) -> dict[str, int]:
        members = self.selection.population.members
        found = {name: len(each) for name, each in members.items() if len(each) >= SMALLEST_CLASS}
        if len(found) < 2:
            raise DataError(
                f"classes: this needs two diagnostic classes of at least {SMALLEST_CLASS} subjects each; "
                f"the study has {len(found)}"
            )
        return found

    @cached_property
    def design(self) -> MixGrid:
        spec, names, smallest = self.spec, list(self.available), min(self.available.values())
        if (count := _mix_count(spec.steps, len(names))) > MOST_MIXES:
            raise DataError(
                f"steps: {len(names)} classes in {spec.steps} steps make {count:,} mixes; "
                f"at most {MOST_MIXES} are allowed"
            )
        test = spec.test_size or min(PAPER_TEST, smallest // 4)
        if spec.training_size and spec.training_size % spec.steps:
            raise DataError(f"training_size: must be a multiple of steps ({spec.steps})")
        unit = max((spec.training_size or min(PAPER_TRAINING, smallest - test)) // spec.steps, 1)
        grid = [
            {name: unit * picks.count(name) for name in names}
            for picks in combinations_with_replacement(names, spec.steps)
        ]
        spare = max(smallest - test, 1)
        ladder = [len(names) * 2**power for power in range(spare.bit_length())] + [len(names) * spare]
        # A balanced set takes the same number from each class.
        sizes = sorted({max(round(size / len(names)), 1) * len(names) for size in spec.sizes or ladder})
        own = {name: [size for size in sizes if size + test <= self.available[name]] for name in names}
        return MixGrid(names, test, grid, sizes, own, smallest)

    @cached_property
    def composition(self) -> Composition:
        shared = {key: getattr(self.spec, key) for key in FitSpec.model_fields if key != "protocol"}
        # Set after validation, since the sweep has more training sets than a composition spec may.
        sets = {"training": self.design.trainings(), "test": dict.fromkeys(self.available, self.design.test)}
        spec = CompositionSpec(**shared, repeats=self.spec.repeats).model_copy(update=sets)
        return Composition(spec, self.cohort)

    def check(self) -> None:
        self.composition.check()
        fits = len(self.design.trainings()) * len(self.composition.contenders) * self.spec.repeats
        if fits > _MOST_FITS:
            raise DataError(f"repeats: this would make {fits:,} fits; at most {_MOST_FITS:,} are allowed")

    def count_parts(self) -> int:
        return self.composition.count_parts()

    def run_part(self, index: int, progress: Progress) -> Any:
        return self.composition.run_part(index, progress)

    def finish(self, parts: Sequence[Any]) -> Result:
        outcomes, overlay_data = self.composition.gather(parts)
        classes = classes_of(self.spec, self.cohort)
        small = [name for name in classes if name not in self.available]
        notes = [f"Left out: classes with fewer than {SMALLEST_CLASS} subjects ({', '.join(small)})."] * bool(
            small
        )
        return Result(
            rows=list(sweep_rows(self.design, outcomes)),
            report=sweep_report(
                self.design, outcomes, self.composition.spec, classes, [*self.selection.notes, *notes]
            ),
            used=self.composition.subject_table.keys.tolist(),
            scores=[scores for outcome in outcomes for scores in outcome.scores()],
            overlay_data=overlay_data,
        )

    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        return self.composition.overlay(overlay_data, cell, entry)
