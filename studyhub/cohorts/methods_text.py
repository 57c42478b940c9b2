"""What a Methods paragraph says about the signals of a frozen result."""

import numpy as np

from studyhub.common.cache import SmallCache
from studyhub.recordings.erasing import batches
from studyhub.recordings.models import Analysis, Frozen
from studyhub.recordings.register import register_of
from transforms.beats import Preprocessing

_rates: SmallCache[list[float]] = SmallCache(1000)


def describe_preprocessing(result: Frozen) -> str:
    """The result's preprocessing in words, with the band that its recordings' sampling rates allow."""
    study, used = result.study, result.analysis_ids  # type: ignore[attr-defined]

    def rates_hz() -> list[float]:
        register = register_of(study)
        current = register.rows["analysis"]
        rates = set(np.unique(register.rows["rate_hz"][np.isin(current, used)]).tolist())
        earlier = Analysis.objects.values_list("recording__rate_hz", flat=True).distinct()
        for batch in batches(used[~np.isin(used, current)].tolist()):
            rates.update(earlier.filter(pk__in=batch))
        return sorted(rates)

    key = study.pseudonym_key, type(result), result.pk, len(used)
    return Preprocessing.from_stored(result.preprocessing).describe(_rates.get(key, rates_hz))
