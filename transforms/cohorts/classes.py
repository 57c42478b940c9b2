"""Diagnostic classes as rules over diagnosis codes."""

from collections.abc import Iterable
from typing import Self

from pydantic import BaseModel, ConfigDict, model_validator


class Rule(BaseModel):
    """Every part that is given must hold. Letter case does not matter."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    #: At least one of these.
    any: tuple[str, ...] = ()
    #: Each of these.
    all: tuple[str, ...] = ()
    #: Not one of these.
    none: tuple[str, ...] = ()
    #: At least one of these, and nothing else.
    only: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.any or self.all or self.none or self.only):
            raise ValueError("give codes under at least one of: any, all, none, only")
        return self

    def matches(self, codes: Iterable[str]) -> bool:
        have = _folded(codes)
        return (
            (not self.any or bool(have & _folded(self.any)))
            and have >= _folded(self.all)
            and not have & _folded(self.none)
            and (not self.only or (bool(have) and have <= _folded(self.only)))
        )

    def parts(self) -> list[tuple[str, tuple[str, ...]]]:
        """Each part that is given, as its words and its codes: ``("any of", ("LVH",))``."""
        parts = {"only": self.only, "any of": self.any, "all of": self.all, "none of": self.none}
        return [(words, codes) for words, codes in parts.items() if codes]

    def __str__(self) -> str:
        return "; ".join(f"{words} {', '.join(codes)}" for words, codes in self.parts())


def _folded(codes: Iterable[str]) -> set[str]:
    return {code.strip().casefold() for code in codes}
