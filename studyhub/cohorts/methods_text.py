"""What a Methods paragraph says about the signals of a frozen result."""

import numpy as np

from studyhub.recordings.models import Analysis, Frozen
from transforms.beats import Preprocessing


def describe_preprocessing(result: Frozen) -> str:
    """The result's preprocessing in words, with the band that its recordings' sampling rates allow."""
    analyses = Analysis.objects.filter(recording__study=result.study_id)
    rows = np.array(analyses.values_list("pk", "recording__rate_hz"), dtype=float).reshape(-1, 2)
    rates = np.unique(rows[np.isin(rows[:, 0], result.analysis_ids), 1])
    return Preprocessing.from_stored(result.preprocessing).describe(rates.tolist())
