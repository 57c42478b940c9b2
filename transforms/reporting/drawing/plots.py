"""The look of every plot. Figures are plain dicts in Plotly's schema, drawn in the browser."""

import html
from typing import Any

Figure = dict[str, Any]

#: After Okabe and Ito: told apart under every common kind of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#8C6D31"]
SEQUENTIAL = [[0, "#f3f8fc"], [0.35, "#b3d3e8"], [0.7, "#3f8fc5"], [1, "#08407a"]]
DIVERGING = [[0, "#2166ac"], [0.5, "#f7f7f7"], [1, "#b35806"]]
INK = "#1c2733"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def plain(text: object) -> str:
    """Plotly reads tags and links in any label, so users' text goes through here."""
    return html.escape(str(text), quote=False)


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": plain(title), "standoff": 8},
        "automargin": True,
        "gridcolor": "#e8ecf0",
        "zerolinecolor": "#b8c2cc",
        **settings,
    }


def legend(title: str = "", **settings: Any) -> dict[str, Any]:
    """A legend in one row above the plot. Its title says what the series are."""
    place = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"}
    heading = {"text": plain(title and f"{title}:"), "font": {"size": 12, "color": "#55636f"}}
    return {**place, "title": heading, **settings}


def figure(traces: list[dict[str, Any]], height: int = 330, **layout: Any) -> Figure:
    return {
        "data": traces,
        "layout": {
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "font": {"family": "Inter, system-ui, 'Segoe UI', sans-serif", "size": 12, "color": INK},
            "colorway": COLOURS,
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "legend": legend(),
            "hoverlabel": {"namelength": -1},
            **layout,
        },
    }


def marked(drawn: Figure, simulated: bool) -> Figure:
    """The mark is part of the figure, so that it stays on a saved copy."""
    if simulated:
        corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "xanchor": "right", "yanchor": "top"}
        style = {"showarrow": False, "font": {"color": "#5b2d94", "size": 10}, "bgcolor": "#efe6fa"}
        drawn["layout"].setdefault("annotations", []).append({"text": "Simulated", **corner, **style})
    return drawn
