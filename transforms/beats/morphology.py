"""Align beats and group them by the shape of their QRS complex."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transforms.beats.detection_signal import cut, rows

HALF_WIDTH = rows(0.1)
REACH = rows(0.08)
#: The least likeness of two beats of one shape.
_ALIKE = 0.8


@dataclass(frozen=True, eq=False)
class BeatGroup:
    """Beats of one shape."""

    members: np.ndarray
    #: Where the same point of the complex lies in each, in fractional rows.
    centres: np.ndarray


def summit(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The fractional position and the value of each row's maximum, by a parabola through three points."""
    at = values.argmax(axis=1)
    each = np.arange(len(values))
    inner = np.clip(at, 1, values.shape[1] - 2)
    left, middle, right = (values[each, inner + step] for step in (-1, 0, 1))
    offset = 0.5 * (right - left) / np.maximum(2 * middle - left - right, 1e-12)
    return np.where(at == inner, at + offset, at), values[each, at]


class Shifts:
    """Beats x leads x rows, to be compared with a narrower template at every shift."""

    def __init__(self, segments: np.ndarray, width: int) -> None:
        self._segments = np.ascontiguousarray(segments, dtype=float)
        self._width = width
        box = sliding_window_view(np.pad(np.ones(width), segments.shape[2] - width), segments.shape[2]).T
        power = (self._segments**2).sum(axis=1) @ box - ((self._segments @ box) ** 2).sum(axis=1) / width
        self._power = power[:, ::-1]

    def match(self, template: np.ndarray, among: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray]:
        """Each beat's best shift from the middle, and its likeness there: 1 if equal in shape and size."""
        template = template - template.mean(axis=1, keepdims=True)
        products = template.T @ self._segments[among]
        overlap = np.einsum("bisi->bs", sliding_window_view(products, self._width, axis=2))
        at, likeness = summit(2 * overlap / (self._power[among] + (template**2).sum() + 1e-12))
        return at - overlap.shape[1] // 2, likeness


def group_by_shape(waves: np.ndarray, peaks: np.ndarray) -> list[BeatGroup]:
    """Every beat is in one group, if need be alone."""
    segments = cut(waves, peaks, HALF_WIDTH + REACH, HALF_WIDTH + REACH)
    shifts = Shifts(segments, 2 * HALF_WIDTH + 1)
    middles = segments[:, :, REACH:-REACH]
    shapes = (middles - middles.mean(axis=2, keepdims=True)).reshape(len(peaks), -1)
    products = shapes @ shapes.T
    power = np.diag(products)
    kinship = np.maximum(2 * products / (power[:, None] + power + 1e-12), 0) ** 2
    groups, left = [], np.arange(len(peaks))
    while len(left):
        seed = kinship[np.ix_(left, left)].sum(axis=1).argmax()
        shift, likeness = shifts.match(middles[left[seed]], left)
        if (alike := likeness > _ALIKE - 0.1).sum() > 1:
            centres = np.rint(peaks[left] + shift).astype(int)[alike]
            shift, likeness = shifts.match(cut(waves, centres, HALF_WIDTH, HALF_WIDTH).mean(axis=0), left)
        alike = likeness > _ALIKE
        alike[seed] = True
        groups.append(BeatGroup(left[alike], (peaks[left] + shift)[alike]))
        left = left[~alike]
    return groups


class Families:
    """The main shapes of a long recording, so that every piece means the same by "usual" and "peak"."""

    _MOST = 12

    def __init__(self) -> None:
        self._templates: dict[int, np.ndarray] = {}
        self.votes: dict[int, int] = {}
        self._next = 0

    def recognise(self, segment: np.ndarray) -> tuple[int, float] | None:
        """The family of a complex (leads x rows, peak in the middle), and the shift to that one's peak."""
        for family in sorted(self.votes, key=self.votes.__getitem__, reverse=True):
            template = self._templates[family]
            shared = segment.any(axis=1) & template.any(axis=1)
            shifts = Shifts(segment[None, shared], 2 * HALF_WIDTH + 1)
            (shift,), (likeness,) = shifts.match(template[shared], slice(None))
            if likeness > _ALIKE - 0.1:
                return family, float(shift)
        return None

    def found(self, segment: np.ndarray) -> int:
        if len(self.votes) == self._MOST:
            rarest = min(self.votes, key=self.votes.__getitem__)
            del self.votes[rarest], self._templates[rarest]
        family, self._next = self._next, self._next + 1
        self._templates[family], self.votes[family] = segment[:, REACH:-REACH], 0
        return family
