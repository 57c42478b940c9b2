"""The few electrodes from which the 12 leads follow best, when all leads share them."""

from collections.abc import Sequence

import numpy as np

from transforms.methods.least_squares import solve

#: A difference with less of the map's mean square than this adds nothing new.
_NEGLIGIBLE = 1e-9


class Search:
    """Least squares on differences between electrodes, so n electrodes give n - 1 leads.

    ``gram`` is electrodes x electrodes and ``cross`` electrodes x targets, both mean products.
    """

    def __init__(self, gram: np.ndarray, cross: np.ndarray, allowed: np.ndarray) -> None:
        self.gram, self.cross, self.allowed = gram, cross, allowed
        self.floor = _NEGLIGIBLE * float(gram.diagonal().mean())

    def best(self, sizes: Sequence[int]) -> dict[int, list[int]]:
        """From the best pair, add the best electrode each time, then exchange any that can be bettered."""
        starts = np.flatnonzero(self.allowed).tolist()
        chosen = [max(starts, key=lambda start: self._explained([start]).max())]
        found = {}
        while len(chosen) < max(sizes):
            # Sorted, because rounding alone decides which of the best pair came first.
            chosen = self._exchanged(sorted([*chosen, int(self._explained(chosen).argmax())]))
            found[len(chosen)] = sorted(chosen)
        return {size: found[size] for size in sizes}

    def _exchanged(self, chosen: list[int]) -> list[int]:
        unbeaten = 0
        while unbeaten < len(chosen):
            oldest, *rest = chosen
            explained = self._explained(rest)
            better = explained.max() > explained[oldest] + self.floor
            chosen = [*rest, int(explained.argmax()) if better else oldest]
            unbeaten = 1 if better else unbeaten + 1
        return chosen

    def _explained(self, chosen: list[int]) -> np.ndarray:
        """Per electrode: how much of the targets' mean square it would explain beyond the chosen ones."""
        common, *others = chosen
        gram, cross = self.gram, self.cross - self.cross[common]
        squares = gram.diagonal() - 2 * gram[common] + gram[common, common]
        if others:
            shared = gram[others] - gram[common] - gram[others, common, None] + gram[common, common]
            weights = solve(shared[:, others], shared, floor=0)
            squares = squares - (weights * shared).sum(axis=0)
            cross = cross - weights.T @ cross[others]
        explained = (cross**2).sum(axis=1) / np.where(squares > self.floor, squares, np.inf)
        explained[~self.allowed] = explained[chosen] = -np.inf
        return explained
