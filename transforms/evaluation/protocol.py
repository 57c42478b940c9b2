"""What every protocol provides. Its work comes in parts that any worker can take, in any order."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from transforms.beat import Beat
from transforms.cohorts.cohort import Cohort, Entry
from transforms.evaluation.result import Result
from transforms.evaluation.spec import Spec
from transforms.report import Cell

if TYPE_CHECKING:
    from transforms.beats.strips import Strip

S = TypeVar("S", bound=Spec)

#: Called with the share of a part that is done. It may raise, to cancel.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Overlay:
    """One subject's target leads, recorded and derived, row for row."""

    recorded: "Beat | Strip"
    derived: "Beat | Strip"
    #: Which beat or strip and which fit these are.
    note: str = ""


class Protocol(ABC, Generic[S]):
    title: ClassVar[str]
    #: The question that it answers, in a sentence.
    question: ClassVar[str]
    spec_type: ClassVar[type[Spec]]
    #: Given a saved training set, it gets the other subjects too. The members are those with ``drawn_as``.
    looks_beyond_training_set: ClassVar[bool] = False

    def __init__(self, spec: S, cohort: Cohort) -> None:
        self.spec = spec
        self.cohort = cohort

    @abstractmethod
    def check(self) -> None:
        """Raise DataError, saying what the cohort lacks. Quick: it looks at entries, not at signals."""

    def count_parts(self) -> int:
        """Depends on the spec and the entries alone, never on the number of workers."""
        return 1

    @abstractmethod
    def run_part(self, index: int, progress: Progress) -> Any:
        """Return something that ``transforms.packing`` can pack (tuples come back as lists)."""

    @abstractmethod
    def finish(self, parts: Sequence[Any]) -> Result: ...

    @abstractmethod
    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        """Derive a scored entry's leads with a fit that did not see them.

        Other entries may have been erased since the run, so take fits from ``overlay_data``.
        """

    def run(self) -> Result:
        self.check()
        return self.finish([self.run_part(index, lambda _: None) for index in range(self.count_parts())])
