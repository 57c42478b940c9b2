"""What a curator looks at before deciding: the flags, the unfiltered signal and the average beat's marks."""

from collections.abc import Sequence
from copy import copy
from typing import Any

from studyhub.recordings.analyses import average_beat, average_marks
from studyhub.recordings.figures import MOST_LEADS, signal_figure
from studyhub.recordings.models import Analysis, Recording
from studyhub.recordings.signals import load_signal
from transforms.beats import Flag, Marks
from transforms.errors import TransformsError
from transforms.leads import STANDARD_12
from transforms.reporting.drawing import plots

_SECONDS = 10


def waveforms(
    recording: Recording, proposed: Analysis | None = None, movable: bool = False
) -> dict[str, Any]:
    """Context for curation/flags.html and curation/waveforms.html, under ``proposed`` if that is given."""
    analysis = proposed or recording.analysis
    flags = [Flag.model_validate(flag) for flag in proposed.flags] if proposed else recording.flags
    shown: dict[str, Any] = {"flags": flags}
    try:
        shown["strip"] = _strip(recording, proposed, flags)
        if analysis and analysis.average_beat:
            shown["average"] = plots.marked(_average(analysis, flags, movable), recording.simulated)
    except TransformsError as error:
        shown["unreadable"] = str(error)
    return shown


def _chosen_leads(leads: Sequence[str], flags: Sequence[Flag]) -> list[str]:
    """Of a body-surface map: the standard leads, then those that are flagged."""
    if len(leads) <= MOST_LEADS:
        return list(leads)
    wanted = dict.fromkeys([*STANDARD_12, *(lead for flag in flags for lead in flag.leads)])
    return [lead for lead in wanted if lead in leads][:MOST_LEADS] or list(leads[:MOST_LEADS])


def _strip(recording: Recording, proposed: Analysis | None, flags: Sequence[Flag]) -> plots.Figure:
    corrected = copy(recording)
    corrected.corrections = proposed.corrections if proposed else recording.corrections
    signal = load_signal(corrected, 0, min(recording.n_samples, round(_SECONDS * recording.rate_hz)))
    return signal_figure(signal, _chosen_leads(signal.leads, flags), width_px=950)


def _average(analysis: Analysis, flags: Sequence[Flag], movable: bool) -> plots.Figure:
    """All leads on one time axis, as they share the marks. Each mark is a shape named after its field."""
    beat, (marks, peak_row) = average_beat(analysis), average_marks(analysis)
    step_ms = 1000 / beat.rate_hz
    traces = [
        {
            "name": plots.plain(lead),
            "x0": -peak_row * step_ms,
            "dx": step_ms,
            "y": beat.samples([lead])[:, 0].round(3).tolist(),
            "mode": "lines",
            "line": {"width": 1.3},
        }
        for lead in _chosen_leads(beat.leads, flags)
    ]
    shapes = [
        {"type": "line", "name": name, "x0": time_ms, "x1": time_ms, "yref": "paper", "y0": 0, "y1": 1}
        | {"line": {"color": plots.INK, "width": 2, "dash": "dot"}}
        | {"label": {"text": _mark_title(name), "textposition": "end", "textangle": 0, "yanchor": "bottom"}}
        for name, time_ms in marks
        if time_ms is not None
    ]
    figure = plots.figure(
        traces,
        height=380,
        shapes=shapes,
        legend={"orientation": "v"},
        xaxis=plots.axis("Time from the QRS peak (ms)", zeroline=False),
        yaxis=plots.axis("Potential (µV)"),
    )
    return figure | {"config": {"edits": {"shapePosition": movable}}}


def _mark_title(name: str) -> str:
    return str(Marks.model_fields[name].title).removesuffix(" (ms)")
