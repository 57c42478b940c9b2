"""The error of a fitted lead system whose electrodes stand off their sites."""

from collections.abc import Iterable, Sequence

import numpy as np

from transforms.cohorts.sampling import generator
from transforms.moments import Moments
from transforms.protocols.eigen_leads.systems import MapSpace, System

DIRECTIONS = 12
#: Placements per subject.
TRIALS = 4


class Misplacement:
    """Every torso electrode moves by the same distance, each in a random direction of its own.

    The matrix stays as it was fitted, and the truth is the correctly placed 12-lead ECG. A limb's
    potential is the same all along it, so wrist and ankle electrodes do not move.
    """

    def __init__(
        self, space: MapSpace, system: System, weights: np.ndarray, distances_cm: Sequence[float]
    ) -> None:
        """``weights`` is its matrix (leads x scored leads). The first distance must be 0."""
        self.system, self.weights = system, weights
        surface, electrodes = space.surface, system.layout.electrodes
        moves = np.array([not surface.is_limb(*item) for item in electrodes.items()])
        sites_mm = np.array([surface.locate(*item) for item in electrodes.items()])[moves]
        self.lead_matrix = system.layout.lead_matrix()[moves]
        self.recorded = space.columns(system.scored)
        around_mm = surface.points_around(sites_mm, 10 * np.array(distances_cm), DIRECTIONS)
        there = space.padded(surface.point_weights(around_mm.reshape(-1, 3)))
        there = there.T.reshape(*around_mm.shape[:-1], len(space.channels))
        #: Distances x electrodes x directions x channels: what moving adds to an electrode's potential.
        self.changes = there - there[0]

    def draw(self, seed: int, subjects: int) -> np.ndarray:
        """Subjects x trials x electrodes: the direction of each move, the same for every distance."""
        rng = generator(seed, "misplacement", self.system.name)
        return rng.integers(DIRECTIONS, size=(subjects, TRIALS, len(self.lead_matrix)))

    def rmse_uv(self, maps: Moments, directions: np.ndarray) -> np.ndarray:
        """Subjects x distances x scored leads, averaged over the trials."""
        moved = self.changes[:, np.arange(len(self.lead_matrix)), directions].swapaxes(0, 1)
        # Subjects x distances x trials x leads x channels.
        wiring = self.system.wiring.T + self.lead_matrix.T @ moved
        weighted = (wiring.reshape(len(wiring), -1, wiring.shape[-1]) @ maps.products).reshape(wiring.shape)
        gram, cross = weighted @ wiring.swapaxes(-1, -2), weighted @ self.recorded
        own = np.einsum("scc->sc", maps.products) @ self.recorded
        squares = ((gram @ self.weights - 2 * cross) * self.weights).sum(axis=-2) + own[:, None, None]
        return np.sqrt(np.maximum(squares, 0) / maps.count[:, None, None, None]).mean(axis=2)


def misplaced_rmse_uv(
    trials: Sequence[Misplacement], blocks: Iterable[Moments], subjects: int, seed: int
) -> list[np.ndarray]:
    """Per system, subjects x distances x scored leads, in one pass over the maps' moments."""
    directions = [each.draw(seed, subjects) for each in trials]
    found, start = [], 0
    for maps in blocks:
        rows = slice(start, start := start + len(maps.count))
        found.append([each.rmse_uv(maps, ways[rows]) for each, ways in zip(trials, directions, strict=True)])
    return [np.concatenate(parts) for parts in zip(*found, strict=True)]
