"""One simulated person: a body, a heart within it, and the potentials that they give."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Self

import numpy as np

from transforms.layouts import Layout
from transforms.layouts.torso import torso_mesh
from transforms.simulation import heart
from transforms.simulation.calibration import Calibration, stored_calibrations
from transforms.simulation.conductor import torso_conductor

_HEART_CENTRE_MM = (25, -28, -22)
#: Flat, average and deep chests. Each needs its own solution of the conductor, so there are few.
_CHEST_DEPTHS = (0.92, 1.0, 1.12)
_CHEST_WALL_MM = 42
_PLACEMENT_SD_MM = 6
#: Each class's diagnosis codes, with their running shares of its subjects. As in PTB-XL, most right bundle
#: branch blocks are incomplete.
_CODES = {
    "normal": {"NORM": 1.0},
    "LVH": {"LVH": 1.0},
    "RBBB": {"CRBBB": 1 / 3, "IRBBB": 1.0},
    "MI": {"AMI": 0.5, "IMI": 1.0},
}
#: Each diagnosis's heart before calibration, by severity.
_TEXTBOOK: dict[str, Callable[[float], heart.Regions]] = {
    "NORM": lambda severity: heart.NORMAL,
    "LVH": heart.hypertrophy,
    "CRBBB": partial(heart.right_bundle_block, complete=True),
    "IRBBB": partial(heart.right_bundle_block, complete=False),
    "AMI": partial(heart.infarct, "LAD"),
    "IMI": partial(heart.infarct, "RCA"),
}


@dataclass(frozen=True, eq=False)
class SimulatedSubject:
    code: str
    sex: str
    age: float
    regions: heart.Regions
    rr_ms: float
    pr_ms: float
    qt_ms: float
    #: Stretches the QRS in time.
    qrs_scale: float
    chest_depth: float
    #: Linear body size, 1 being average. Potentials fall with its square.
    body_size: float
    #: 3 x 3: how the heart is turned. Breathing turns it a little further.
    rotation: np.ndarray
    #: Regions (ventricular, then atrial) x 3.
    places_mm: np.ndarray
    #: Regions x 2 x 3 x 3: each region's own departure from the textbook, in activation and in recovery.
    quirks: np.ndarray
    #: Regions x 2: the same in time.
    delays_ms: np.ndarray

    def with_ischaemia(self, rng: np.random.Generator) -> Self:
        artery = str(rng.choice(list(heart.TERRITORIES), p=(0.4, 0.4, 0.2)))
        regions = heart.ischaemia(self.regions, artery, rng.uniform())
        return replace(self, regions=regions, rr_ms=self.rr_ms * rng.uniform(0.9, 1.0))

    def lead_field(self, layout: Layout, rng: np.random.Generator | None = None) -> np.ndarray:
        """Electrodes x regions x 3, in µV per µA·m. With ``rng``, they are placed by a fallible hand."""
        points_mm, weights, normals = _placed(layout, self.chest_depth)
        if rng is not None:
            slip = rng.normal(0, _PLACEMENT_SD_MM, points_mm.shape)
            points_mm = points_mm + slip - normals * (slip * normals).sum(axis=1, keepdims=True)
        return torso_conductor(self.chest_depth).field(points_mm, weights, self.places_mm) / self.body_size**2

    def moments(self) -> np.ndarray:
        """Regions x (activation, recovery, injury) x 3, in µA·m."""
        regions = (self.regions | heart.ATRIA).values()
        textbook = np.array([(region.activation, region.recovery, region.injury) for region in regions])
        return np.einsum("rkij,rkj->rki", self.quirks[:, [0, 1, 1]], textbook) @ self.rotation.T

    def waveforms(self, time_ms: np.ndarray) -> np.ndarray:
        """Times from QRS onset x regions x (activation, recovery, injury), each from 0 to 1."""
        atrial = np.arange(len(self.places_mm)) >= len(self.regions)
        spans = np.array(
            [(region.start_ms, region.end_ms) for region in (self.regions | heart.ATRIA).values()]
        )
        start, end = (
            np.where(atrial[:, None], spans - self.pr_ms, spans * self.qrs_scale) + self.delays_ms[:, :1]
        ).T
        time = time_ms[:, None]
        t_peak = self.qt_ms - 85 + self.delays_ms[:, 1]
        falling = 1 - _ramp(time, t_peak, t_peak + 105)
        activation = np.sin(np.pi * np.clip((time - start) / (end - start), 0, 1)) ** np.where(atrial, 1.3, 2)
        plateau = _ramp(time, (start + end) / 2, end + 10)
        recovery = 0.14 * plateau + 0.86 * _ramp(time, t_peak - 190, t_peak) ** 1.8
        return np.stack([activation, recovery * falling, plateau * falling], axis=2)


def draw_subject(diagnostic_class: str, rng: np.random.Generator) -> SimulatedSubject:
    severity, kind = rng.uniform(), rng.uniform()
    code = next(code for code, share in _CODES[diagnostic_class].items() if kind <= share)
    return subject_with(code, severity, stored_calibrations()[code], rng)


def subject_with(
    code: str, severity: float, calibration: Calibration, rng: np.random.Generator
) -> SimulatedSubject:
    """A subject with this diagnosis, whose ``severity`` lies between 0 and 1."""
    regions = calibration.corrected(_TEXTBOOK[code](severity))
    female = rng.uniform() < 0.5
    rr_ms = 60_000 / np.clip(rng.normal(68, 8), 52, 88)
    depth = float(rng.choice(_CHEST_DEPTHS))
    # Mostly about the front-to-back axis: hearts range from horizontal to vertical.
    rotation = _rotations(np.radians(rng.normal(0, (10, 15, 14))))
    offsets = np.array([region.place_mm for region in (regions | heart.ATRIA).values()])
    usual_centre = np.add(_HEART_CENTRE_MM, calibration.heart_shift_mm) * (1, depth, 1)
    centre = usual_centre + rng.normal(0, (11, 8, 21))
    places = centre + (offsets * rng.normal(1, 0.06) + rng.normal(0, 3, offsets.shape)) @ rotation.T

    shape = (len(places), 2)
    strength = rng.lognormal(0, (0.19, 0.35)) * rng.lognormal(0, 0.32, shape) * (0.8 if female else 1.0)
    turns = rng.normal(0, 11, (*shape, 3)) + rng.normal(0, 8, (2, 3))
    return SimulatedSubject(
        code=code,
        sex="female" if female else "male",
        age=float(np.clip(rng.normal(50 if code == "NORM" else 65, 13), 18, 89).round()),
        regions=regions,
        rr_ms=rr_ms,
        pr_ms=float(np.clip(rng.normal(160, 16), 130, 200)),
        qt_ms=(rng.normal(408 if female else 398, 14) + calibration.qt_shift_ms) * (rr_ms / 1000) ** (1 / 3),
        qrs_scale=calibration.qrs_scale * float(np.clip(rng.normal(0.97, 0.096), 0.84, 1.14)),
        chest_depth=depth,
        body_size=rng.normal(0.96 if female else 1.02, 0.045),
        rotation=rotation,
        places_mm=_under_the_chest_wall(places, depth),
        quirks=strength[..., None, None] * _rotations(np.radians(turns)),
        delays_ms=rng.normal(0, (2.5, 7), shape),
    )


def _under_the_chest_wall(places_mm: np.ndarray, depth: float) -> np.ndarray:
    """Move the heart back until it clears the ribs: a point dipole just under the skin gives absurd peaks."""
    nodes = torso_mesh(depth).nodes_mm
    while np.linalg.norm(nodes[:, None] - places_mm, axis=2).min() < _CHEST_WALL_MM:
        places_mm = places_mm - 0.08 * places_mm.mean(axis=0)
    return places_mm


@lru_cache(maxsize=32)
def _placed(layout: Layout, depth: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A layout's electrodes on a chest of this depth: positions, node weights and surface normals."""
    mesh = torso_mesh(depth)
    points_mm = np.array(list(layout.electrodes.values())) * (1, depth, 1)
    weights = mesh.linear_weights(points_mm)
    return weights @ mesh.nodes_mm, weights, mesh.normals(weights)


def _ramp(time: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    share = np.clip((time - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)


def _rotations(vectors: np.ndarray) -> np.ndarray:
    from scipy.spatial.transform import Rotation

    return Rotation.from_rotvec(vectors.reshape(-1, 3)).as_matrix().reshape(*vectors.shape, 3)
