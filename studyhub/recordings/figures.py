"""Plots of a recording's signal and average beat."""

from collections.abc import Sequence

import numpy as np

from studyhub.recordings.analyses import average_beat
from studyhub.recordings.models import Recording
from transforms import recording as in_memory
from transforms.leads import STANDARD_12
from transforms.reporting.drawing.ecg_paper import ecg_figure
from transforms.reporting.drawing.plots import Figure, marked

MOST_LEADS = 16
_MOST_POINTS = 10_000


def lead_groups(leads: Sequence[str]) -> list[list[str]]:
    """Leads in sets that fit one plot: the standard ones first, in their usual order."""
    standard = [lead for lead in STANDARD_12 if lead in leads]
    others = [lead for lead in leads if lead not in standard]
    if len(leads) <= MOST_LEADS:
        return [standard + others]
    return [
        group for group in (standard, *(others[at : at + 12] for at in range(0, len(others), 12))) if group
    ]


def signal_figure(signal: in_memory.Recording, leads: Sequence[str] = (), *, width_px: int = 1080) -> Figure:
    """An unfiltered signal, with each lead's median taken off, as it may lie far from zero."""
    leads = leads or lead_groups(signal.leads)[0]
    samples = signal.samples(leads)[:: -(-signal.n_samples // _MOST_POINTS)]
    samples = samples - np.ma.median(np.ma.masked_invalid(samples), axis=0).filled(0)
    seconds = signal.n_samples / signal.rate_hz
    columns = 1 if seconds >= 2 else min(4, len(leads))
    drawn = ecg_figure(leads, len(samples) / seconds, {"Signal": samples}, columns=columns, width_px=width_px)
    return marked(drawn, signal.simulated)


def beat_figure(recording: Recording, leads: Sequence[str] = (), width_px: int = 1080) -> Figure | None:
    """The average beat with its marks; None if there is none in these leads."""
    if not (recording.analysis and recording.analysis.average_beat):
        return None
    beat = average_beat(recording.analysis)
    if not (leads := [lead for lead in leads or lead_groups(beat.leads)[0] if lead in beat.leads]):
        return None
    marks = {
        "P onset": beat.p_onset,
        "QRS onset": beat.qrs_onset,
        "QRS offset": beat.qrs_offset,
        "T end": beat.t_end,
    }
    drawn = ecg_figure(
        leads,
        beat.rate_hz,
        {"Average beat": beat.samples(leads)},
        columns=min(4 if len(leads) <= 12 else 5, len(leads)),
        marks={name: row for name, row in marks.items() if row is not None},
        width_px=width_px,
    )
    return marked(drawn, recording.simulated)
