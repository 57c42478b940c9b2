"""The heart as regional current dipoles, each with its own place, direction and timing.

Axes are the torso's: +x left, +y back, +z up. Times are in ms from QRS onset, moments in µA·m.
"""

from dataclasses import dataclass, replace

import numpy as np

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Region:
    #: From the centre of the ventricles.
    place_mm: Vector
    #: The peak moment while it is activated, and when that starts and ends.
    activation: Vector
    start_ms: float
    end_ms: float
    #: The peak moment during the T wave.
    recovery: Vector = (0, 0, 0)
    #: The moment during the ST segment.
    injury: Vector = (0, 0, 0)


Regions = dict[str, Region]

ATRIA: Regions = {
    "right atrium": Region((-40, 0, 30), (0.8, -0.6, -1.3), 0, 75),
    "left atrium": Region((0, 35, 35), (1.2, 0.6, -0.6), 30, 105),
}

NORMAL: Regions = {
    "septum": Region((-5, -8, 0), (-2.6, -3.0, 0.2), -2, 32, (0.2, -1.2, -0.2)),
    "anterior wall": Region((15, -15, 10), (4, -3.5, -1), 10, 52, (0.8, -1.6, -0.1)),
    "right ventricle": Region((-22, -18, -10), (-0.5, -1.3, -1.8), 12, 54, (0.0, -0.2, -0.3)),
    "apex": Region((35, -15, -22), (4.5, -0.7, -2.4), 16, 58, (1.2, -0.5, -0.5)),
    "inferior wall": Region((10, 10, -25), (2, 2.0, -5.2), 16, 64, (0.5, 0.0, -0.9)),
    "lateral wall": Region((38, 15, 0), (10, 4.5, -1.5), 20, 70, (1.9, 0.0, -0.3)),
    "posterior base": Region((10, 25, 12), (0, 9.5, -0.5), 34, 82, (0.3, -0.4, -0.1)),
    "outflow tract": Region((-10, -8, 28), (-2.4, 2.2, 2.0), 46, 88, (0.0, -0.2, 0.0)),
}
_LEFT_VENTRICLE = ("anterior wall", "apex", "inferior wall", "lateral wall", "posterior base")

#: The walls that each coronary artery supplies, with their outward normals.
TERRITORIES: dict[str, dict[str, Vector]] = {
    "LAD": {"septum": (-0.2, -1, 0.1), "anterior wall": (0.3, -0.9, 0.3), "apex": (0.7, -0.7, -0.1)},
    "RCA": {"inferior wall": (-0.1, 0.3, -1.3), "right ventricle": (-0.4, 0, -0.8)},
    "LCX": {"lateral wall": (1, 0.5, -0.3), "posterior base": (0.2, 1, -0.4)},
}


def _sum(*terms: tuple[float, Vector]) -> Vector:
    x, y, z = np.sum([weight * np.array(vector) for weight, vector in terms], axis=0)
    return x, y, z


def hypertrophy(severity: float) -> Regions:
    """A thick left ventricle: larger, later forces, turned back and left, and strain in the ST-T."""
    regions = dict(NORMAL)
    for name in _LEFT_VENTRICLE:
        wall = NORMAL[name]
        thick = name in ("lateral wall", "posterior base")
        gain = 1.25 + (0.6 + 0.5 * severity if thick else 0.2 * severity)
        strain = (-0.24 if thick else -0.15) * (0.6 + severity)
        regions[name] = replace(
            wall,
            activation=_sum((gain, wall.activation), (1, (0.5, 0.3, 1.1))),
            end_ms=wall.end_ms * (1.1 + 0.1 * severity),
            recovery=_sum((0.55 - 0.4 * severity, wall.recovery), (strain, wall.activation)),
            injury=_sum((0.25 * strain, wall.activation)),
        )
    return regions


def right_bundle_block(severity: float, complete: bool) -> Regions:
    """The right ventricle is reached late and slowly, through muscle, and recovers the other way round."""
    end_ms = 134 + 24 * severity if complete else 100 + 14 * severity
    size = 1.0 if complete else 0.4
    base = NORMAL["posterior base"]
    return NORMAL | {
        "right ventricle": Region(
            (-22, -18, -5), _sum((size, (-4.6, -2.8, -0.2))), 45, end_ms, _sum((size, (0.8, 1.8, 0)))
        ),
        "outflow tract": Region(
            (-10, -8, 28), _sum((size, (-3.2, -2.2, 1.2))), 55, end_ms - 6, _sum((size, (0.5, 1.0, -0.3)))
        ),
        "posterior base": replace(base, activation=_sum((0.4, base.activation)), end_ms=72),
    }


def infarct(artery: str, severity: float) -> Regions:
    """Scar adds nothing, so the early forces point away from it: Q waves, and T waves turned over."""
    regions = dict(NORMAL)
    for name, outward in TERRITORIES[artery].items():
        wall = NORMAL[name]
        regions[name] = replace(
            wall,
            activation=_sum((0.35 * (1 - severity), wall.activation)),
            recovery=_sum((-0.3 - 1.0 * severity, outward)),
            injury=_sum((0.15, outward)),
        )
        away = _sum((-(1.0 if artery == "LAD" else 2.2) * (1 + severity), outward))
        regions[f"opposite the {name}"] = Region(_sum((0.3, wall.place_mm)), away, -2, 52)
    return regions


def ischaemia(regions: Regions, artery: str, severity: float) -> Regions:
    """An occluded artery: ST elevation and tall T waves over its walls, and slower conduction in them."""
    changed = dict(regions)
    for name, outward in TERRITORIES[artery].items():
        wall = regions[name]
        current = (0.5 + 0.9 * severity) * (0.7 if artery == "LAD" else 1.0)
        changed[name] = replace(
            wall,
            end_ms=wall.end_ms + 6 * severity,
            recovery=_sum((1, wall.recovery), (0.7 * current, outward)),
            injury=_sum((1, wall.injury), (current, outward)),
        )
    return changed
