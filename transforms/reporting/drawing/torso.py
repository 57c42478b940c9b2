"""The unrolled torso as a figure."""

from typing import Any

from transforms.report import TorsoMap
from transforms.reporting.drawing.plots import DIVERGING, INK, Figure, axis, colour, figure, legend, plain


def torso_figure(torso: TorsoMap, height: int = 420) -> Figure:
    """Electrodes, and contours if there are values, on the unrolled torso."""
    traces: list[dict[str, Any]] = []
    if torso.values:
        traces.append(
            {
                "type": "contour",
                "x": torso.x,
                "y": torso.y,
                "z": torso.values,
                "colorscale": DIVERGING,
                "zmid": 0,
                "ncontours": 18,
                "line": {"width": 0.4, "color": "#55636f"},
                "colorbar": {"title": {"text": plain(torso.value_label), "side": "right"}, "thickness": 10},
                "hovertemplate": "%{x:.0f}°, %{y:.0f} mm: %{z:.3g}<extra></extra>",
            }
        )
    groups = list(dict.fromkeys(marker.group for marker in torso.markers))
    for order, group in enumerate(groups):
        members = [marker for marker in torso.markers if marker.group == group]
        crowded = len(members) > 40
        traces.append(
            {
                "type": "scatter",
                "mode": "markers+text",
                "name": plain(group),
                "showlegend": len(groups) > 1,
                "x": [marker.x for marker in members],
                "y": [marker.y for marker in members],
                "text": [plain(marker.label) for marker in members],
                "textposition": "bottom center" if order % 2 else "top center",
                "textfont": {"size": 8 if crowded else 12, "color": INK, "shadow": "auto"},
                "marker": {
                    "size": 7 if crowded else 12,
                    "color": colour(order),
                    "line": {"color": "white", "width": 1},
                },
                "cliponaxis": False,
                "hovertemplate": "%{text}: %{x:.0f}°, %{y:.0f} mm<extra></extra>",
            }
        )
    margin_x, margin_y = (0, 0) if torso.values else (8, 25)
    ticks = {
        "tickvals": list(torso.landmarks.values()),
        "ticktext": [f"{plain(name)}<br>{angle:g}°" for name, angle in torso.landmarks.items()],
    }
    return figure(
        traces or [{"type": "scatter", "x": [], "y": []}],
        height=height,
        legend=legend("Electrodes"),
        plot_bgcolor="#fbf7f3",
        xaxis=axis(
            torso.x_label,
            range=[min(torso.x) - margin_x, max(torso.x) + margin_x],
            **(ticks if torso.landmarks else {}),
        ),
        yaxis=axis(torso.y_label, range=[min(torso.y) - margin_y, max(torso.y) + margin_y]),
    )
