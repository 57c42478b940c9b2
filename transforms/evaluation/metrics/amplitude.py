"""Absolute differences between recorded and derived wave amplitudes, always read from the average beat."""

import numpy as np

from transforms.evaluation.metrics.base import Derivation, Metric


def _amplitude_difference(wave: str) -> Metric:
    def difference(derivation: Derivation) -> np.ndarray:
        recorded, derived = (
            np.array([getattr(each.leads[lead], f"{wave.lower()}_uv") for lead in derivation.recorded.leads])
            for each in derivation.measurements
        )
        return np.abs(derived - recorded)

    return Metric(f"{wave} amplitude difference", "µV", of_beat=difference)


Q_DIFFERENCE = _amplitude_difference("Q")
R_DIFFERENCE = _amplitude_difference("R")
S_DIFFERENCE = _amplitude_difference("S")
