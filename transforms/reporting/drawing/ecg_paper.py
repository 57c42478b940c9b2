"""Traces on an ECG grid: small squares of 40 ms by 0.1 mV, large ones of 200 ms by 0.5 mV."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from transforms.reporting.drawing.plots import INK, Figure, axis, colour, figure, plain

_LARGE_S = 0.2
_LARGE_MV = 0.5
_ROOM_FOR_A_TITLE_PX = 180


def ecg_figure(
    leads: Sequence[str],
    rate_hz: float,
    signals: Mapping[str, np.ndarray],
    *,
    columns: int = 1,
    start_s: float = 0.0,
    marks: Mapping[str, int] | None = None,
    width_px: int = 1000,
) -> Figure:
    """Lay leads out in ``columns``, filled downwards, and overlay the signals (name -> samples x leads, µV).

    ``marks`` are sample indices, drawn across every lead. ``width_px`` is the width expected, which sets
    the height; the squares stay square at any width.
    """
    millivolts = {name: np.asarray(samples, dtype=float) / 1000 for name, samples in signals.items()}
    length = len(next(iter(millivolts.values())))
    rows = math.ceil(len(leads) / columns)
    column_s = _whole(length / rate_hz + (0.04 if columns > 1 else 0), _LARGE_S)
    baselines, bottom = _baselines(np.concatenate(list(millivolts.values())), rows)
    origins = [(start_s + index // rows * column_s, baselines[index % rows]) for index in range(len(leads))]

    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": plain(name),
            "legendgroup": str(order),
            "showlegend": index == 0 and len(signals) > 1,
            "x0": x,
            "dx": 1 / rate_hz,
            "y": [
                None if math.isnan(value) else value for value in (samples[:, index] + y).round(3).tolist()
            ],
            "line": {"color": colour(order) if order else INK, "width": 1.6 if order else 1.2},
            "hoverinfo": "skip",
        }
        for order, (name, samples) in enumerate(millivolts.items())
        for index, (x, y) in enumerate(origins)
    ]
    lefts = sorted({x for x, _ in origins})
    traces += [
        {
            "type": "scatter",
            "mode": "lines",
            "name": plain(name),
            "x": [value for x in lefts for value in (x + sample / rate_hz,) * 2 + (None,)],
            "y": [0, bottom, None] * len(lefts),
            "line": {"color": colour(order), "width": 1.2, "dash": "dash"},
            "hoverinfo": "name",
        }
        for order, (name, sample) in enumerate((marks or {}).items())
    ]
    names = [
        {
            "x": x,
            "y": y + 0.12,
            "text": f"<b>{plain(lead)}</b>",
            "showarrow": False,
            "xanchor": "left",
            "yanchor": "bottom",
            "bgcolor": "rgba(255, 250, 250, 0.8)",
            "borderpad": 0,
        }
        for lead, (x, y) in zip(leads, origins, strict=True)
    ]
    width_s = column_s * len(lefts)
    large_px = min((width_px - 50) / (width_s / _LARGE_S), 56)
    paper_px = round(large_px * -bottom / _LARGE_MV)
    across, upwards = "Time: 200 ms per large square", "0.5 mV per large square"
    if paper_px < _ROOM_FOR_A_TITLE_PX:
        across, upwards = "200 ms and 0.5 mV per large square", ""
    return figure(
        traces,
        height=min(paper_px + 75, 2400),
        # The paper's height over its width, so that a narrow page leaves no empty band above it.
        meta={"aspect": (-bottom / _LARGE_MV) / (width_s / _LARGE_S)},
        annotations=names,
        plot_bgcolor="#fffafa",
        xaxis=_ruled(across, _LARGE_S, [start_s, start_s + width_s]),
        yaxis=_ruled(upwards, _LARGE_MV, [bottom, 0])
        | {"scaleanchor": "x", "scaleratio": _LARGE_S / _LARGE_MV},
    )


def _whole(value: float, step: float) -> float:
    return math.ceil(value / step - 1e-9) * step


def _baselines(millivolts: np.ndarray, rows: int) -> tuple[list[float], float]:
    """Each row's zero line, on a grid line and clear of its neighbours, and the paper's lower edge."""
    known = np.clip(np.nan_to_num(millivolts), -6, 6)
    edge, baselines = 0.0, []
    for row in range(rows):
        edge -= _whole(max(known[:, row::rows].max(), 0.4), _LARGE_MV)
        baselines.append(edge)
        edge -= _whole(max(-known[:, row::rows].min(), 0.1), _LARGE_MV)
    return baselines, edge


def _ruled(title: str, large: float, limits: list[float]) -> dict[str, Any]:
    return axis(
        title,
        range=limits,
        constrain="domain",
        tick0=0,
        dtick=large,
        showticklabels=False,
        zeroline=False,
        gridcolor="#f0b9b9",
        minor={"dtick": large / 5, "showgrid": True, "gridcolor": "#fbe6e6"},
    )
