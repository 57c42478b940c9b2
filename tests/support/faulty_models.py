"""A sound matrix for a cohort, and four models with a planted fault each."""

import numpy as np
from scipy.signal import find_peaks

import transforms
from tests.support.planted import BASIS, TARGETS, lstsq

_RATE_HZ = 500


def sound_weights(cohort):
    return lstsq(cohort.source.average_beats(cohort.entries))


def matrix(weights):
    return transforms.Transformation.from_weights(BASIS, TARGETS, weights).with_card(name="model")


def halved(cohort):
    return matrix(sound_weights(cohort) / 2)


def swapped(cohort):
    """V3 and V4 come out in each other's place."""
    return matrix(sound_weights(cohort)[:, [0, 2, 1, 3]])


def wrong_for_women(cohort):
    """It tells whose strip it is given by the shape of lead II, and leaves V2 out for women."""
    weights, recordings = sound_weights(cohort), list(cohort.source.recordings(cohort.entries))
    known = np.array([_rises(each.microvolts[:, each.leads.index("II")]) for each in recordings])

    def derive(basis_uv):
        is_female = cohort.entries[np.argmax(known @ _rises(basis_uv[:, 1]))].sex == "female"
        return basis_uv * [1, 1, not is_female, 1] @ weights

    return _model(derive)


def average_beat(cohort):
    """It finds each QRS, and puts the mean beat of the cohort there."""
    before, after = 100, 220
    cut = []
    for beat in cohort.source.average_beats(cohort.entries):
        peak = np.argmax(np.linalg.norm(beat.samples(BASIS)[: beat.qrs_offset], axis=1))
        cut.append(np.pad(beat.samples(TARGETS), ((before, after), (0, 0)))[peak : peak + before + after])
    template = np.mean(cut, axis=0)

    def derive(basis_uv):
        size, derived = np.linalg.norm(basis_uv, axis=1), np.zeros((len(basis_uv) + before + after, 4))
        for peak in find_peaks(size, height=0.6 * size.max(), distance=200)[0]:
            derived[peak : peak + before + after] += template
        return derived[before:-after]

    return _model(derive)


def _rises(lead):
    rises = lead[10:1510] - lead[:1500]
    return rises / np.linalg.norm(rises)


def _model(function):
    return transforms.from_function(function, basis=BASIS, targets=TARGETS, rate_hz=_RATE_HZ, name="model")
