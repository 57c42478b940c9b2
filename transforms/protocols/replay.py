"""The control for a fit within one recording: repeat the beats that were trained on, and derive nothing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from transforms.beat import Beat
from transforms.evaluation.metrics import Derivation

REPLAY = "replay of the training beats"


def replayed(training: Sequence[Beat], later: Sequence[Beat], leads: Sequence[str]) -> list[Derivation]:
    """Each later beat's leads, beside the mean of the training beats laid over it."""
    before = max(map(_anchor, (*training, *later)))
    after = max(len(beat.microvolts) - _anchor(beat) for beat in (*training, *later))
    total, count = np.zeros((before + after, len(leads))), np.zeros((before + after, 1))

    def rows(beat: Beat) -> slice:
        return slice(before - _anchor(beat), before - _anchor(beat) + len(beat.microvolts))

    for beat in training:
        total[rows(beat)] += beat.samples(leads)
        count[rows(beat)] += 1
    mean = total / np.maximum(count, 1)
    recorded = [replace(beat, leads=tuple(leads), microvolts=beat.samples(leads)) for beat in later]
    return [Derivation(beat, replace(beat, microvolts=mean[rows(beat)])) for beat in recorded]


def _anchor(beat: Beat) -> int:
    return beat.qrs_onset if beat.peak_row is None else beat.peak_row
