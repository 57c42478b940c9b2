"""A fingerprint of a signal that survives another file format, rate, unit, lead order or rounding.

It is a set of fixed random projections of the first ten seconds between 2 and 20 Hz, scaled to unit size.
Copies lie close together and different signals, even two of one subject, far apart. Signatures are stored,
so a change here needs a new ``_VERSION``.
"""

import base64
import hashlib
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np
from pydantic import BaseModel, ConfigDict
from scipy import fft

from transforms.beats.faults import bridge
from transforms.beats.pieces import Piece
from transforms.leads import FRONTAL
from transforms.recording import Signal

_VERSION = "1"
_SECONDS = 10
_BAND_HZ = (2, 20)
_TERMS = 2 * _SECONDS * (_BAND_HZ[1] - _BAND_HZ[0])
_PROJECTIONS = 48
_KEYED = 5
_CELL = 0.5
#: The RMS difference up to which two sketches are of one signal; unrelated ones differ by about 1.4.
_TOLERANCE = 0.04
_STEPS = 4096


class Signature(BaseModel):
    model_config = ConfigDict(frozen=True)

    #: For a database index. Empty for a signal with nothing in it.
    key: str
    sketch: str

    def near_keys(self) -> list[str]:
        """The keys that a copy of this signal can have."""
        if not self.key:
            return []
        reach = 4 * _TOLERANCE
        cells = [sorted({_cell(value - reach), _cell(value + reach)}) for value in self._values()[:_KEYED]]
        return [_key(choice) for choice in product(*cells)]

    def matches(self, other: "Signature") -> bool:
        if not self.key or not other.key:
            return False
        return bool(self.matches_among([other.sketch])[0])

    def matches_among(self, sketches: Sequence[str]) -> np.ndarray:
        """For each of these sketches, whether it is of the same signal as this signature."""
        # A sketch has no padding, so many can be decoded as one text.
        others = np.frombuffer(base64.b64decode("".join(sketches)), dtype="<i2").reshape(-1, _PROJECTIONS)
        return np.sqrt(np.mean((others / _STEPS - self._values()) ** 2, axis=1)) < _TOLERANCE

    def _values(self) -> np.ndarray:
        return np.frombuffer(base64.b64decode(self.sketch), dtype="<i2") / _STEPS


def signal_signature(signal: Signal) -> Signature:
    count = min(signal.n_samples, round(_SECONDS * signal.rate_hz))
    # Some formats store I and II alone and leave the other frontal leads to the reader.
    skipped = FRONTAL[2:] if {"I", "II"} <= set(signal.leads) else ()
    columns = [column for column, name in enumerate(signal.leads) if name not in skipped]
    if count < 2 or not columns:
        return Signature(key="", sketch="")
    microvolts = Piece(0, 0, count, count).read(signal)[columns]
    bridge(microvolts, np.isnan(microvolts))
    # The taper hides the ends, where resampled copies differ most.
    microvolts = (microvolts - microvolts.mean(axis=1, keepdims=True)).astype(np.float32) * _taper(count)
    spectrum = fft.rfft(microvolts, n=max(1, round(_SECONDS * signal.rate_hz)))
    terms = spectrum[:, _SECONDS * _BAND_HZ[0] : _SECONDS * _BAND_HZ[1]].view(np.float32)
    values = np.zeros(_PROJECTIONS)
    for column, lead_terms in zip(columns, terms, strict=True):
        values += _signs(signal.leads[column])[:, : len(lead_terms)] @ lead_terms
    size = np.sqrt(np.mean(values**2))
    if size < 1e-6:
        return Signature(key="", sketch="")
    steps = np.rint(values / size * _STEPS).astype("<i2")
    key = _key(tuple(_cell(value) for value in steps[:_KEYED] / _STEPS))
    return Signature(key=key, sketch=base64.b64encode(steps.tobytes()).decode())


def _taper(count: int) -> np.ndarray:
    return np.sin(np.arange(count, dtype=np.float32) * np.float32(np.pi / count))


@lru_cache(maxsize=256)
def _signs(lead: str) -> np.ndarray:
    """Drawn from a hash, which unlike a random generator is the same in every version of every library."""
    digest = hashlib.shake_128(lead.encode(errors="replace")).digest(_PROJECTIONS * _TERMS // 8)
    return np.unpackbits(np.frombuffer(digest, np.uint8)).reshape(_PROJECTIONS, -1).astype(np.float32) * 2 - 1


def _cell(value: float) -> int:
    return int(np.floor(value / _CELL))


def _key(cells: tuple[int, ...]) -> str:
    return f"{_VERSION}:" + ",".join(map(str, cells))
