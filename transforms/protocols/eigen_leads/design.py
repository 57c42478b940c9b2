"""What the training maps say about where electrodes should go."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from transforms.errors import DataError
from transforms.layouts.eigen import Patterns
from transforms.leads import STANDARD_12
from transforms.methods.least_squares import mean_products
from transforms.moments import Moments
from transforms.protocols.eigen_leads.search import Search
from transforms.protocols.eigen_leads.spec import EIGEN_LEADS, EigenSpec, shared_name
from transforms.protocols.eigen_leads.systems import MapSpace, System
from transforms.wording import counted, listed

DRAWN_PATTERNS = 6


@dataclass(frozen=True)
class Design:
    patterns: Patterns
    #: For each size that was searched, its electrodes by their position among the map's.
    shared: list[list[int]]

    def systems(self, spec: EigenSpec, space: MapSpace) -> list[System]:
        """The eigen-leads, then the systems with shared electrodes."""
        poles = self.patterns.poles[: spec.eigen_leads]
        pairs = {f"E{rank}": pair for rank, pair in enumerate(poles, 1)}
        found = [space.bipolar(EIGEN_LEADS, counted(len(pairs), "eigen-lead"), pairs)]
        for common, *others in self.shared:
            size = len(others) + 1
            pairs = {f"S{number}": (other, common) for number, other in enumerate(others, 1)}
            found.append(space.bipolar(shared_name(size), f"{size} shared electrodes", pairs))
        return found

    def packable(self) -> dict[str, Any]:
        return {"vectors": self.patterns.vectors, "shares": self.patterns.shares, "shared": self.shared}

    @classmethod
    def unpacked(cls, packed: dict[str, Any]) -> Self:
        return cls(Patterns(packed["vectors"], packed["shares"]), packed["shared"])


def find_design(spec: EigenSpec, space: MapSpace, pooled: Moments) -> Design:
    """From the pooled moments of the training maps."""
    patterns = Patterns.of(pooled.select(space.layout.torso_leads), max(spec.eigen_leads, DRAWN_PATTERNS))
    if (found := len(patterns.shares)) < spec.eigen_leads:
        raise DataError(f"eigen_leads: the training maps hold only {counted(found, 'independent pattern')}")
    if not spec.shared_electrodes:
        return Design(patterns, [])
    products = mean_products(pooled, centred=False)[0][: len(space.electrodes)]
    search = Search(
        products[:, : len(products)], products @ space.columns(STANDARD_12), allowed_electrodes(spec, space)
    )
    return Design(patterns, list(search.best(spec.shared_electrodes).values()))


def allowed_electrodes(spec: EigenSpec, space: MapSpace) -> np.ndarray:
    """Whether the search may use each of the map's torso electrodes."""
    known = {name.casefold() for name in space.electrodes}
    if unknown := [name for name in spec.forbidden_electrodes if name.casefold() not in known]:
        raise DataError(
            f"forbidden_electrodes: layout {space.layout.name} has no torso electrode {listed(unknown)}; "
            f"allowed: {listed(space.electrodes)}"
        )
    names, areas = {name.casefold() for name in spec.forbidden_electrodes}, spec.forbidden
    allowed = np.array(
        [
            name.casefold() not in names and not any(x.holds(space.layout.electrodes[name]) for x in areas)
            for name in space.electrodes
        ]
    )
    if (wanted := max(spec.shared_electrodes, default=0)) > allowed.sum():
        raise DataError(
            f"shared_electrodes: {wanted} are wanted, but only {allowed.sum()} lie outside the "
            f"forbidden places"
        )
    return allowed
