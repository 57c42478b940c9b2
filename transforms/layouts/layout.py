"""An electrode layout: where the electrodes are, and which leads are made of them."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, FiniteFloat

from transforms.field_errors import validated
from transforms.layouts.errors import LayoutError, some
from transforms.layouts.expressions import format_lead, parse_lead
from transforms.layouts.mesh import Mesh
from transforms.layouts.torso import LIMBS, Position, from_unrolled
from transforms.leads import canonical_lead

FORMAT, VERSION = "studyhub-layout", 1
MAX_ELECTRODES = 512
#: With fewer torso electrodes there is no surface to interpolate.
MIN_MAP_ELECTRODES = 16
_MAX_NAME = 100

Weights = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Layout:
    """Immutable, and equal by content. Positions are in the frame that ``layouts.torso`` describes."""

    name: str
    title: str
    electrodes: Mapping[str, Position]
    #: A lead is the weighted sum of its electrodes' potentials, each taken against the reference.
    leads: Mapping[str, Weights]
    #: Weights that add up to 1. If there are none, it is Wilson's central terminal of the distal limbs.
    reference: Weights = field(default_factory=dict)
    mesh: Mesh | None = None
    #: A body-surface map has one lead per electrode, in the order of its files' channels.
    is_map: bool = False
    #: Known sites on this torso that carry no electrode, such as V1 between the electrodes of a map.
    landmarks: Mapping[str, Position] = field(default_factory=dict)
    #: What an import had to assume.
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        frozen = {
            "electrodes": _positions(self.electrodes),
            "landmarks": _positions(self.landmarks),
            "leads": MappingProxyType({name: _weights(lead) for name, lead in self.leads.items()}),
            "reference": _weights(self.reference),
            "notes": tuple(self.notes),
        }
        for key, value in frozen.items():
            object.__setattr__(self, key, value)
        check_names([self.name], "layout")
        check_names(self.electrodes, "electrode")
        check_names(self.leads, "lead")
        self._check_weights()
        if self.is_map:
            self._check_map()

    def _check_weights(self) -> None:
        sums = {f"lead {name}": weights for name, weights in self.leads.items()}
        for what, weights in (sums | {"the reference": self.reference}).items():
            if unknown := [name for name in weights if name not in self.electrodes]:
                raise LayoutError(f"{what} uses {some(unknown)}, which is not an electrode of the layout")
            if not np.isfinite(list(weights.values())).all():
                raise LayoutError(f"{what} has a weight that is not a finite number")
        if self.reference and not np.isclose(total := sum(self.reference.values()), 1):
            raise LayoutError(f"the weights of the reference must add up to 1, not {total:g}")
        if empty := [name for name, weights in self.leads.items() if not any(weights.values())]:
            raise LayoutError(f"lead {some(empty)} uses no electrode")

    def _check_map(self) -> None:
        used = [name for weights in self.leads.values() for name, weight in weights.items() if weight == 1]
        if sorted(used) != sorted(self.electrodes) or any(len(lead) != 1 for lead in self.leads.values()):
            raise LayoutError("a map needs exactly one lead per electrode, with weight 1")
        if (count := len(self.torso_leads)) < MIN_MAP_ELECTRODES:
            raise LayoutError(f"a map needs at least {MIN_MAP_ELECTRODES} torso electrodes, not {count}")

    @cached_property
    def channels(self) -> Mapping[str, str]:
        """For a map: lead -> its electrode."""
        return MappingProxyType({lead: next(iter(weights)) for lead, weights in self.leads.items()})

    @property
    def torso_leads(self) -> tuple[str, ...]:
        """For a map: its leads, less those of the distal limbs."""
        return tuple(lead for lead, electrode in self.channels.items() if electrode not in LIMBS)

    def lead_matrix(self) -> np.ndarray:
        """Electrodes x leads: from potentials against Wilson's terminal to this layout's leads."""
        weights = np.array(
            [[lead.get(name, 0.0) for lead in self.leads.values()] for name in self.electrodes]
        )
        return weights - np.outer([self.reference.get(name, 0.0) for name in self.electrodes], weights.sum(0))

    def lead_text(self, lead: str) -> str:
        return format_lead(self.leads[lead])

    @property
    def reference_text(self) -> str:
        return format_lead(self.reference) or "Wilson's central terminal of the distal limbs"

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.to_dict()).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON. Whatever has an order is a list, since a database may reorder an object's keys."""
        mesh = self.mesh
        return {
            "format": FORMAT,
            "version": VERSION,
            "name": self.name,
            "title": self.title,
            "is_map": self.is_map,
            "electrodes": [{"name": name, "position_mm": list(at)} for name, at in self.electrodes.items()],
            "leads": [{"name": name, "weights": dict(lead)} for name, lead in self.leads.items()],
            "reference": dict(self.reference),
            "landmarks": [{"name": name, "position_mm": list(at)} for name, at in self.landmarks.items()],
            "mesh": mesh
            and {"nodes_mm": (mesh.nodes_mm + 0.0).tolist(), "triangles": mesh.triangles.tolist()},
            "notes": list(self.notes),
        }

    @classmethod
    def from_dict(cls, data: object) -> Self:
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            raise LayoutError(f'not a layout: it lacks "format": "{FORMAT}"')
        if data.get("version") != VERSION:
            raise LayoutError(
                f"layout version {data.get('version')!r} is unknown; this release reads {VERSION}"
            )
        stored = validated(_Stored, data, "layout field ", LayoutError)
        check_names([point.name for point in stored.electrodes], "electrode")
        check_names([lead.name for lead in stored.leads], "lead")
        mesh = stored.mesh
        return cls(
            stored.name,
            stored.title,
            {point.name: point.position_mm for point in stored.electrodes},
            {lead.name: lead.weights for lead in stored.leads},
            stored.reference,
            None if mesh is None else Mesh(np.array(mesh.nodes_mm), np.array(mesh.triangles)),
            stored.is_map,
            {point.name: point.position_mm for point in stored.landmarks},
            tuple(stored.notes),
        )


def make_layout(
    name: str,
    title: str,
    places: Mapping[str, tuple[float, float]],
    leads: Mapping[str, str],
    reference: str = "",
) -> Layout:
    """A layout from places on the unrolled torso, as (degrees, mm), and leads written as text."""
    check_names(places, "electrode")
    check_names([canonical_lead(lead) for lead in leads], "lead")
    return Layout(
        name,
        title,
        {electrode: from_unrolled(*place) for electrode, place in places.items()},
        {canonical_lead(lead): parse_lead(text, places) for lead, text in leads.items()},
        parse_lead(reference, places) if reference.strip() else {},
    )


def check_names(given: Iterable[str], what: str) -> None:
    names = list(given)
    if not 0 < len(names) <= MAX_ELECTRODES:
        raise LayoutError(f"a layout needs 1 to {MAX_ELECTRODES} {what}s, not {len(names)}")
    for name in names:
        if not (0 < len(name) <= _MAX_NAME and name == name.strip() and name.isprintable()) or '"' in name:
            raise LayoutError(
                f"{what} name {name[:_MAX_NAME]!r} must be 1 to {_MAX_NAME} printable characters, "
                "without double quotes or outer spaces"
            )
    counts = Counter(name.casefold() for name in names)
    if twice := [name for name in dict.fromkeys(names) if counts[name.casefold()] > 1]:
        raise LayoutError(f"{what} {some(twice)} appears twice")


def _positions(points: Mapping[str, Position]) -> Mapping[str, tuple[float, ...]]:
    for name, point in points.items():
        if len(point) != 3 or not (np.abs(point) < 2000).all():
            raise LayoutError(f"the position of {name} must be three numbers, within 2000 mm of the chest")
    return MappingProxyType({name: tuple(float(x) + 0.0 for x in point) for name, point in points.items()})


def _weights(weights: Weights) -> Weights:
    return MappingProxyType({name: float(weights[name]) + 0.0 for name in sorted(weights)})


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Point(_Strict):
    name: str
    position_mm: tuple[FiniteFloat, FiniteFloat, FiniteFloat]


class _Lead(_Strict):
    name: str
    weights: dict[str, FiniteFloat]


class _Mesh(_Strict):
    nodes_mm: list[tuple[FiniteFloat, FiniteFloat, FiniteFloat]]
    triangles: list[tuple[int, int, int]]


class _Stored(_Strict):
    format: str
    version: int
    name: str
    title: str = ""
    is_map: bool = False
    electrodes: list[_Point]
    leads: list[_Lead]
    reference: dict[str, FiniteFloat] = {}
    landmarks: list[_Point] = []
    mesh: _Mesh | None = None
    notes: list[str] = []
