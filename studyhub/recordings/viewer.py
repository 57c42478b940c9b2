"""A stretch of a recording on ECG paper: every lead in full, or 3 x 4 with a rhythm strip."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from studyhub.recordings.analyses import beats_of
from studyhub.recordings.figures import lead_groups
from studyhub.recordings.layouts import get_layout
from studyhub.recordings.models import Analysis, Recording
from studyhub.recordings.signals import open_signal
from transforms import recording as in_memory
from transforms.beats import Preprocessing, filter_signal
from transforms.layouts import derive_layout
from transforms.reporting.drawing.ecg_paper import ecg_figure
from transforms.reporting.drawing.plots import Figure, marked

#: Each row of the printed ECG. A row's leads follow one another in time.
PRINTED_ROWS = (("I", "aVR", "V1", "V4"), ("II", "aVL", "V2", "V5"), ("III", "aVF", "V3", "V6"), ("II",))
#: A stretch under this long holds about one beat, and its leads are set side by side.
SHORTEST_STRIP_S = 2
_MOST_POINTS = 10_000
_WIDTH_PX = 1080
#: The share of the paper's width that the label of a left-out beat takes.
_LABEL_SHARE = 0.08


def strip_figure(
    recording: Recording,
    start_s: float = 0,
    seconds: float = 10,
    leads: Sequence[str] = (),
    *,
    filtered: bool = True,
    layout: str = "",
    printed: bool = False,
) -> Figure:
    """A stretch of the corrected signal, or of what another ``layout`` would have recorded of a map.

    ``printed`` lays the 12 standard leads out as ``PRINTED_ROWS``.
    """
    rate_hz, analysis = recording.rate_hz, recording.analysis
    start, stop = round(start_s * rate_hz), min(round((start_s + seconds) * rate_hz), recording.n_samples)
    with open_signal(recording) as signal:
        if filtered and analysis:
            samples = filter_signal(signal, Preprocessing.from_stored(analysis.preprocessing), start, stop)
        else:
            samples = signal.window(start, stop)
            # An unfiltered lead may lie far from zero.
            samples = samples - np.ma.median(np.ma.masked_invalid(samples), axis=0).filled(0)
    step = max(1, -(-len(samples) // _MOST_POINTS))
    stretch = in_memory.Recording(signal.leads, rate_hz / step, samples[::step])
    if layout:
        own, other = (get_layout(recording.study, name) for name in (recording.layout, layout))
        stretch = derive_layout(stretch, own, other)
    leads = leads or lead_groups(stretch.leads)[0]
    if stop - start < SHORTEST_STRIP_S * rate_hz:
        return marked(
            _paper(stretch, leads, stretch.samples(leads), 0, min(4, len(leads))), recording.simulated
        )
    start_s = start / rate_hz
    drawn = _printed(stretch, start_s) if printed else _paper(stretch, leads, stretch.samples(leads), start_s)
    drawn["layout"]["xaxis"] |= {
        "showticklabels": True,
        "ticklabelstep": 5,
        "ticksuffix": " s",
        "tickangle": 0,
    }
    if analysis:
        drawn["layout"]["annotations"] += _left_out_labels(analysis, start, stop)
    return marked(drawn, recording.simulated)


def _paper(
    stretch: in_memory.Recording, names: Sequence[str], samples: np.ndarray, start_s: float, columns: int = 1
) -> Figure:
    return ecg_figure(
        names, stretch.rate_hz, {"Signal": samples}, columns=columns, start_s=start_s, width_px=_WIDTH_PX
    )


def _printed(stretch: in_memory.Recording, start_s: float) -> Figure:
    traces = np.empty((stretch.n_samples, len(PRINTED_ROWS)))
    later_leads = []
    for row, leads in enumerate(PRINTED_ROWS):
        edges = np.linspace(0, stretch.n_samples, len(leads) + 1).round().astype(int)
        for lead, first, stop in zip(leads, edges[:-1], edges[1:], strict=True):
            traces[first:stop, row] = stretch.samples([lead])[first:stop, 0]
            if first:
                # A break in the trace, so that the step between two leads is not drawn as a wave.
                traces[first - 1, row] = np.nan
                later_leads.append((row, lead, start_s + first / stretch.rate_hz))
    drawn = _paper(stretch, [leads[0] for leads in PRINTED_ROWS], traces, start_s)
    names = drawn["layout"]["annotations"]
    added = [names[row] | {"x": time_s, "text": f"<b>{lead}</b>"} for row, lead, time_s in later_leads]
    drawn["layout"]["shapes"] = [
        {"type": "line", "x0": name["x"], "x1": name["x"], "y0": name["y"] - 0.4, "y1": name["y"] + 0.2}
        | {"line": {"color": "#55636f", "width": 1}}
        for name in added
    ]
    names += added
    return drawn


def _left_out_labels(analysis: Analysis, start: int, stop: int) -> list[dict[str, Any]]:
    """A cross with the reason above each beat that is left out of the average."""
    beats = beats_of(analysis)
    shown = np.flatnonzero(~beats.used & (beats.position >= start) & (beats.position < stop))
    reasons = beats.left_out if len(shown) else ()
    style = {"y": 0, "yanchor": "bottom", "showarrow": False, "font": {"color": "#a32a1c", "size": 11}}
    labels, last_s = [], -np.inf
    for at in shown:
        time_s = beats.position[at] / beats.rate_hz
        # A reason that would run into the one before is given on hovering instead.
        crowded = time_s - last_s < _LABEL_SHARE * (stop - start) / beats.rate_hz
        last_s = last_s if crowded else time_s
        near_the_end = beats.position[at] > stop - _LABEL_SHARE * (stop - start)
        text = "×" if crowded else f"{reasons[at]} ×" if near_the_end else f"× {reasons[at]}"
        place = {"x": time_s, "xanchor": "right" if near_the_end else "left", "yshift": 11 if crowded else 0}
        labels.append({"text": text, "hovertext": reasons[at], **place, **style})
    return labels
