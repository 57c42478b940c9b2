"""Electrodes and contours on the unrolled torso."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from transforms.layouts.layout import Layout
from transforms.layouts.surface import surface_of
from transforms.layouts.torso import BOTTOM_MM, SEAM_DEG, TOP_MM, Position, to_unrolled
from transforms.report import Marker, TorsoMap

_LANDMARKS = {"right side": SEAM_DEG, "sternum": 0.0, "left side": 90.0, "spine": 180.0}
_ANGLES_DEG = np.linspace(SEAM_DEG, SEAM_DEG + 360, 49)
_CONTOUR_ROWS = 19


def markers(points: Mapping[str, Position], group: str) -> list[Marker]:
    places = {name: to_unrolled(position) for name, position in points.items()}
    return [Marker(label=name, x=round(x, 1), y=round(y, 1), group=group) for name, (x, y) in places.items()]


def diagram(layout: Layout | None) -> TorsoMap:
    """A layout's electrodes and landmarks; with no layout, the bare torso."""
    shown = markers(layout.electrodes, "electrode") + markers(layout.landmarks, "landmark") if layout else []
    heights = [BOTTOM_MM, TOP_MM, *(marker.y for marker in shown)]
    return TorsoMap(
        title=(layout.title or layout.name) if layout else "Torso",
        x_label="Angle from the sternum, towards the left (°)",
        y_label="Height above V1 (mm)",
        x=_ANGLES_DEG.tolist(),
        y=np.linspace(min(heights), max(heights), 51).round(1).tolist(),
        markers=shown,
        landmarks=_LANDMARKS,
    )


def contours(layout: Layout, values: np.ndarray, **fields: object) -> TorsoMap:
    """One value per torso lead of a map, interpolated over the band that its electrodes cover."""
    heights, weights = _grid(layout)
    grid = (values @ weights).reshape(len(heights), -1).round(4)
    return TorsoMap.model_validate(
        diagram(None).model_dump() | {"y": heights, "values": grid.tolist()} | fields
    )


@lru_cache(maxsize=2)
def _grid(layout: Layout) -> tuple[list[float], np.ndarray]:
    surface = surface_of(layout)
    covered = surface.points_mm[:, 2]
    heights = np.linspace(covered.min() - 10, covered.max() + 10, _CONTOUR_ROWS).round(1)
    points = np.vstack([surface.mesh.surface_points(_ANGLES_DEG, height) for height in heights])
    return heights.tolist(), surface.point_weights(points)
