"""Derive leads from a raw recording."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar, Protocol

import numpy as np

from transforms.beat import Beat
from transforms.beats import Preprocessing, analyse, filter_signal
from transforms.errors import DataError
from transforms.field_errors import validated
from transforms.leads import FRANK, FRONTAL, canonical_lead, frontal_weights, lead_columns
from transforms.methods.document import StoredFit
from transforms.recording import Recording

#: A lead that moves by less than this over a whole recording was not connected.
_FLAT_UV = 1.0


#: A fit's ``predict``: from samples x basis, the rate and the typical beat to samples x targets.
Predict = Callable[[np.ndarray, float, Beat | None], np.ndarray]


class Needs(Protocol):
    """What must be known of a method to prepare a raw recording for it. ``Method`` explains each."""

    title: ClassVar[str]
    reads_beat: ClassVar[bool]
    without_beat: ClassVar[str]

    @property
    def needs_baseline(self) -> bool: ...


def apply(
    fitted: StoredFit, method: Needs, predict: Predict, recording: Recording, with_basis: bool
) -> Recording:
    """The work of ``Transformation.apply``."""
    basis, warnings = _bind(recording, fitted.basis)
    warnings += _doubts(fitted, basis)
    samples = basis.microvolts
    if method.needs_baseline:
        samples = filter_signal(basis, _preprocessing(fitted))
        warnings.append(
            f"{method.title} is not linear, so the basis leads were filtered as in training first; "
            "the derived leads have no baseline wander of their own."
        )
    typical = None
    if method.reads_beat and not np.isnan(samples).any(axis=1).all():
        typical = _typical_beat(fitted, basis)
        if typical is None:
            warnings.append(f"No usable beat was found, so {method.without_beat}.")
    derived = derive_across_gaps(fitted, predict, samples, recording.rate_hz, typical)
    kept = tuple(lead for lead in basis.leads if with_basis and lead not in fitted.targets)
    return replace(
        recording,
        leads=kept + fitted.targets,
        microvolts=np.hstack([basis.samples(kept), derived]),
        warnings=(*recording.warnings, *warnings),
        derived=tuple(lead for lead in kept if lead in basis.derived) + fitted.targets,
        layout=recording.layout if kept else fitted.card.target_layout,
        simulated=recording.simulated or fitted.card.simulated,
    )


def derive_across_gaps(
    fitted: StoredFit, predict: Predict, basis_uv: np.ndarray, rate_hz: float, typical: Beat | None
) -> np.ndarray:
    """Samples x targets, NaN in every row where a basis lead has no value."""
    gaps = ~np.isfinite(basis_uv)
    if not gaps.any() and len(basis_uv):
        return predict(basis_uv, rate_hz, typical)
    if (broken := gaps.any(axis=1)).all():
        return np.full((len(basis_uv), len(fitted.targets)), np.nan)
    derived = predict(_bridged(basis_uv, gaps), rate_hz, typical)
    derived[broken] = np.nan
    return derived


def _bind(recording: Recording, wanted: tuple[str, ...]) -> tuple[Recording, list[str]]:
    """The wanted leads alone, by name. An absent frontal lead is worked out from two others."""
    present = [lead if lead in wanted else canonical_lead(lead) for lead in recording.leads]
    if twice := [lead for lead in wanted if present.count(lead) > 1]:
        raise DataError(f"lead {', '.join(twice)} appears twice, in different spellings")
    pair = [lead for lead in FRONTAL if lead in present][:2]
    computed = [lead for lead in wanted if lead in FRONTAL and lead not in present and len(pair) == 2]
    recorded = [lead for lead in wanted if lead not in computed]
    samples, warnings = recording.microvolts[:, lead_columns(present, recorded)], []
    if computed:
        others = recording.microvolts[:, lead_columns(present, pair)] @ frontal_weights(pair, computed)
        samples = np.hstack([samples, others])[:, lead_columns(recorded + computed, wanted)]
        warnings.append(f"Lead {', '.join(computed)} was calculated from {' and '.join(pair)}.")
    samples[np.isinf(samples)] = np.nan
    derived = {*map(canonical_lead, recording.derived), *recording.derived, *computed}
    marked = tuple(lead for lead in wanted if lead in derived)
    return replace(recording, leads=wanted, microvolts=samples, derived=marked), warnings


def _doubts(fitted: StoredFit, basis: Recording) -> list[str]:
    doubts = []
    # Frank's leads are the same leads whichever layout's file they come in.
    if basis.layout != fitted.card.basis_layout and not set(basis.leads) <= set(FRANK):
        doubts.append(
            f"The matrix expects layout {fitted.card.basis_layout}, but the recording has layout "
            f"{basis.layout}; the derived leads may be wrong."
        )
    if fitted.card.simulated:
        doubts.append("The matrix was fitted on simulated data.")
    if estimated := [lead for lead in basis.derived if lead not in FRONTAL]:
        doubts.append(f"Basis lead {', '.join(estimated)} is itself derived, so errors add up.")
    if basis.n_samples > 1:
        swing = np.fmax.reduce(basis.microvolts) - np.fmin.reduce(basis.microvolts)
        if flat := [lead for lead, size in zip(basis.leads, swing, strict=True) if not size >= _FLAT_UV]:
            doubts.append(f"Basis lead {', '.join(flat)} is flat or empty; the derived leads are not valid.")
    return doubts


def _preprocessing(fitted: StoredFit) -> Preprocessing:
    return validated(Preprocessing, fitted.card.preprocessing, "card.preprocessing.")


def _typical_beat(fitted: StoredFit, basis: Recording) -> Beat | None:
    average = analyse(basis, _preprocessing(fitted)).average
    return average if average is not None and average.leads == basis.leads else None


def _bridged(samples: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Straight lines across the gaps, so that a method with lags loses no sample beside one."""
    if not gaps.any():
        return samples
    bridged = samples.copy()
    for lead, gap in zip(bridged.T, gaps.T, strict=True):
        lead[gap] = np.interp(np.flatnonzero(gap), np.flatnonzero(~gap), lead[~gap])
    return bridged
