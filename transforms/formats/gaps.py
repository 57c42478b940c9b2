"""Recordings stored in pieces. Each piece keeps its place in time, and what lies between is a gap."""

from collections.abc import Sequence

import numpy as np

from transforms.formats import limits
from transforms.formats.contents import Fetch, Unreadable


def check_gaps(n_samples: float, n_stored: int) -> None:
    """Gaps cost nothing in the file but are stored and analysed like samples."""
    if not n_samples <= max(limits.MAX_GAP_FACTOR * n_stored, limits.GAP_SAMPLES_ALWAYS_ALLOWED):
        raise Unreadable(
            f"its {n_stored:,} samples lie in pieces spread over {n_samples:,.0f} sampling intervals; "
            "save each piece as a file of its own"
        )


def spread(fetch: Fetch, stored_starts: np.ndarray, starts: np.ndarray, n_stored: int) -> Fetch:
    """Serve the pieces that begin at ``stored_starts`` in the file as beginning at ``starts``."""
    lengths = np.diff(stored_starts, append=n_stored)

    def fetch_spread(columns: Sequence[int], start: int, stop: int) -> np.ndarray:
        wanted = np.arange(start, stop)
        piece = np.searchsorted(starts, wanted, side="right") - 1
        within = wanted - starts[piece]
        held = within < lengths[piece]
        rows = (stored_starts[piece] + within)[held]
        values = np.full((stop - start, len(columns)), np.nan)
        if len(rows):
            values[held] = fetch(columns, int(rows[0]), int(rows[-1]) + 1)
        return values

    return fetch_spread


def gap_warning(n_pieces: int) -> str:
    return f"It was recorded in {n_pieces:,} pieces. They keep their places in time, with gaps between them."
