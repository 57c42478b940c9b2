"""What makes each simulated diagnosis look like its namesake in PTB-XL.

``benchmarks.simulator --fit`` writes the stored figures. They are fitted to each diagnosis's mean beat, QRS,
QT and covariance of the eight independent leads, and never to the outcome of an experiment.
Data: Wagner et al., Sci Data 2020;7:154, CC BY 4.0.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from transforms.simulation.heart import Regions

STORED = Path(__file__).with_name("calibration.json")


@dataclass(frozen=True, eq=False)
class Calibration:
    """The defaults leave the textbook heart as it is."""

    #: Region -> (activation, recovery, injury) x 3: what is added to its moments, in µA·m.
    corrections: dict[str, list[list[float]]] = field(default_factory=dict)
    #: Stretches the QRS complex in time.
    qrs_scale: float = 1.0
    #: Added to the QT interval at 60 beats a minute.
    qt_shift_ms: float = 0.0
    #: Moves the heart to the left, the back and the head.
    heart_shift_mm: Sequence[float] = (0, 0, 0)

    def corrected(self, regions: Regions) -> Regions:
        changed = dict(regions)
        for name, correction in self.corrections.items():
            own = regions[name]
            activation, recovery, injury = map(
                tuple, np.add((own.activation, own.recovery, own.injury), correction)
            )
            changed[name] = replace(own, activation=activation, recovery=recovery, injury=injury)
        return changed


@cache
def stored_calibrations() -> dict[str, Calibration]:
    """Diagnosis code -> its calibration."""
    return {code: Calibration(**values) for code, values in json.loads(STORED.read_text("utf-8")).items()}
