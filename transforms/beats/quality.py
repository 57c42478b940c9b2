"""Judge a recording's quality. A flag is serious only when the fault reaches the average beat."""

from collections.abc import Iterator

import numpy as np

from transforms.beat import Beat
from transforms.beats.averaging import Average
from transforms.beats.fault_totals import MAINS_HZ
from transforms.beats.finding import Scan
from transforms.beats.flags import Flag
from transforms.beats.marks import REASONS, Beats
from transforms.beats.preprocessing import Preprocessing
from transforms.beats.swaps import electrode_flags
from transforms.leads import FRONTAL, STANDARD_LAYOUT, frontal_weights
from transforms.recording import Signal
from transforms.wording import counted

#: The layouts on which the electrode checks hold; elsewhere the same names mean other sites.
_CHECKED_LAYOUTS = (STANDARD_LAYOUT, "mason-likar")
_FAULTS = {"gap": ("missing", "No signal"), "flat": ("flat", "Flat"), "clipped": ("clipped", "Clipped")}
_MAINS_UV = 25.0
#: Of a QRST complex, peak to peak: the least in the largest lead, the most in a usual lead and in any.
_LEAST_UV, _MOST_USUAL_UV, _MOST_UV = 100.0, 8000.0, 25000.0
_LEG_TO_LEG_UV = 50.0
_T_WAVE_WITHIN_MS = 360
#: The limb lead that vanishes when the neutral cable (RL) changes places with an arm's.
_NEUTRAL_EXCHANGES = {"II": "RA/RL", "III": "LA/RL", "I": "RA/RL together with LA/LL"}


def quality_flags(
    signal: Signal, found: Scan, average: Average | None, preprocessing: Preprocessing
) -> list[Flag]:
    flags = [*_sample_faults(signal.leads, found), *_mains(signal.leads, found, preprocessing)]
    if average is None:
        return flags
    flags += _double_count(found.beats)
    beat = average.outer
    heights = np.ptp(beat.microvolts[beat.span("QRST")], axis=0)
    flags += _amplitude(heights)
    flags += _vanished(beat.leads, heights, _spoilt(flags))
    flags += _noise(average, _spoilt(flags))
    flags += _limb_identities(beat)
    if getattr(signal, "layout", STANDARD_LAYOUT) in _CHECKED_LAYOUTS:
        estimated = set(getattr(signal, "derived", ())).difference(FRONTAL)
        flags += electrode_flags(beat, set(beat.leads) - _spoilt(flags) - estimated)
    return flags


def _spoilt(flags: list[Flag]) -> set[str]:
    return {lead for flag in flags if flag.serious for lead in flag.leads}


def _named(leads: tuple[str, ...], chosen: np.ndarray) -> tuple[str, ...]:
    return tuple(leads[index] for index in np.flatnonzero(chosen))


def _sample_faults(leads: tuple[str, ...], found: Scan) -> Iterator[Flag]:
    for fault, (kind, word) in _FAULTS.items():
        share, constant = found.totals.share(fault), found.constant[fault]
        # Without noise a signal is flat between its beats, and nothing is wrong with it.
        passing = ~constant & (share > 0) & (fault != "flat" or found.hit[fault])
        fate = (
            "Such a lead is left out of the average beat"
            if fault == "gap"
            else "This spoils the average beat"
        )
        for chosen, consequence in ((constant, fate), (passing, "The affected beats are left out")):
            if chosen.any():
                percent = 100 * float(share[chosen].max())
                extent = "in nearly every beat" if chosen is constant else "in places"
                yield Flag(
                    kind=kind,
                    leads=_named(leads, chosen),
                    evidence=f"{word} {extent} (up to {percent:.3g}% of a lead's samples). {consequence}.",
                    numbers={"percent": round(percent, 3)},
                    serious=chosen is constant and fault != "gap",
                )


def _mains(leads: tuple[str, ...], found: Scan, preprocessing: Preprocessing) -> Iterator[Flag]:
    for hz, amplitudes in zip(MAINS_HZ, found.totals.mains_uv(), strict=True):
        if (largest := float(amplitudes.max(initial=0))) > _MAINS_UV:
            advice = (
                "The notch removes it" if preprocessing.notch_hz == hz else f"A {hz} Hz notch would remove it"
            )
            yield Flag(
                kind="mains",
                leads=_named(leads, amplitudes > _MAINS_UV),
                evidence=f"A steady {hz} Hz wave of amplitude up to {largest:.0f} µV. {advice}.",
                numbers={"hz": hz, "amplitude_uv": round(largest, 1)},
            )


def _double_count(beats: Beats) -> Iterator[Flag]:
    """Two shapes that alternate, the second where the first's T wave should be."""
    other_shape = beats.reason == REASONS.index("ectopic")
    delays_ms = np.diff(beats.position) * 1000 / beats.rate_hz
    close = delays_ms[(other_shape[1:] != other_shape[:-1]) & (delays_ms < _T_WAVE_WITHIN_MS)]
    if len(close) >= max(3, len(beats) / 4):
        delay_ms = float(np.median(close))
        yield Flag(
            kind="double_count",
            evidence=f"{len(close)} of {len(beats)} beats come only about {delay_ms:.0f} ms after a beat of "
            "another shape. If they are tall T waves, the heart rate and the wave marks are wrong.",
            numbers={"beats": len(close), "delay_ms": round(delay_ms)},
            serious=True,
        )


def _amplitude(heights: np.ndarray) -> Iterator[Flag]:
    largest = float(heights.max())
    if largest < _LEAST_UV or largest > _MOST_UV or np.median(heights) > _MOST_USUAL_UV:
        yield Flag(
            kind="amplitude",
            evidence=f"The largest lead spans {largest:,.4g} µV, where 500 to 5,000 µV is usual. "
            "The unit or the gain is probably wrong.",
            numbers={"peak_to_peak_uv": largest},
            serious=True,
        )


def _vanished(leads: tuple[str, ...], heights: np.ndarray, spoilt: set[str]) -> Iterator[Flag]:
    """Leads that carry some noise, and so are not exactly flat, but no beat."""
    frontal = [height for lead, height in zip(leads, heights, strict=True) if lead in FRONTAL]
    usual = float(np.median(heights))
    empty = {}
    for lead, height in zip(leads, heights.tolist(), strict=True):
        if lead in spoilt:
            continue
        if (
            lead in _NEUTRAL_EXCHANGES
            and len(frontal) > 2
            and height < min(_LEG_TO_LEG_UV, 0.08 * np.median(frontal))
        ):
            yield Flag(
                kind="limb_reversal",
                leads=(lead,),
                evidence=f"Lead {lead} spans only {height:.3g} µV, as it does between the two legs: "
                f"the exchange {_NEUTRAL_EXCHANGES[lead]} would explain it.",
                numbers={"peak_to_peak_uv": height},
                serious=True,
            )
        elif height < 0.025 * usual:
            empty[lead] = height
    if empty:
        largest = max(empty.values())
        yield Flag(
            kind="flat",
            leads=tuple(empty),
            evidence=f"The average beat spans at most {largest:.3g} µV here, against {usual:.4g} µV in the "
            "recording's median lead.",
            numbers={"peak_to_peak_uv": largest},
            serious=True,
        )


def _noise(average: Average, spoilt: set[str]) -> Iterator[Flag]:
    """Noise counts against the lead's size, or a usual lead's where that is larger. Fibrillatory waves and
    breathing make beats differ too, so only noise that outlasts the averaging is serious."""
    beat = average.outer
    own = beat.microvolts[beat.span("QRST")].std(axis=0)
    size = np.maximum(own, np.median(own))
    left = average.scatter_uv / np.sqrt(average.count)
    judged = np.array([lead not in spoilt for lead in beat.leads])
    serious = judged & ((left > 0.3 * size) | (left > 0.7 * own))
    for chosen in (serious, judged & ~serious & (average.scatter_uv > 0.45 * size)):
        if chosen.any():
            scatter, remaining = float(average.scatter_uv[chosen].max()), float(left[chosen].max())
            yield Flag(
                kind="noisy",
                leads=_named(beat.leads, chosen),
                evidence=f"Single beats have up to {scatter:.4g} µV RMS of noise. About {remaining:.3g} µV "
                f"of it remains in the average of {counted(average.count, 'beat')}.",
                numbers={"noise_uv": round(scatter, 1), "in_average_uv": round(remaining, 1)},
                serious=chosen is serious,
            )


def _limb_identities(beat: Beat) -> Iterator[Flag]:
    frontal = [lead for lead in FRONTAL if lead in beat.leads]
    if len(frontal) < 3:
        return
    samples = beat.samples(frontal, "QRST")
    misfit = np.sqrt(((samples - samples[:, :2] @ frontal_weights(frontal[:2], frontal)) ** 2).mean(axis=0))
    size = float(np.sqrt((samples**2).mean()))
    if (broken := misfit > 0.08 * size).any():
        worst = float(misfit.max())
        yield Flag(
            kind="einthoven",
            leads=_named(tuple(frontal), broken),
            evidence=f"These leads differ by up to {worst:.3g} µV RMS "
            f"({100 * worst / size:.0f}% of their size) from what {frontal[0]} and {frontal[1]} imply, "
            "as in III = II - I. The leads may be mislabelled, scaled one by one, or not simultaneous.",
            numbers={"misfit_uv": round(worst, 1)},
        )
