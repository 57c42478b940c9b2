"""A report's blocks as Plotly figures."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from transforms.report import Chart, Heatmap, Link, Number, Series, Ternary, TorsoMap
from transforms.reporting.drawing.colours import series_colours
from transforms.reporting.drawing.plots import DIVERGING, INK, SEQUENTIAL, Figure, axis, figure, legend, plain
from transforms.reporting.drawing.torso import torso_figure

#: Where a link leads, or None in a report that is read apart from the site.
Address = Callable[[Link | None], str | None]
#: From a box's link, median and whiskers to the subjects beyond the whiskers: their values and links.
Beyond = Callable[[Link, float, float, float], Sequence[tuple[float, Link]]]
Trace = dict[str, Any]
T = TypeVar("T")
#: A box draws at most this many outliers, evenly by rank and with both extremes.
MOST_OUTLIERS = 100


def draw(
    block: Heatmap | Chart | Ternary | TorsoMap,
    address: Address = lambda _: None,
    beyond: Beyond = lambda *_: (),
    classes: Iterable[str] = (),
) -> Figure:
    """The block as a figure. Its points lead to the addresses that ``address`` gives for their links.

    A series that is named after one of ``classes`` takes the colour of that class.
    """
    if isinstance(block, Heatmap):
        return _heatmap(block, address)
    if isinstance(block, Ternary):
        return _ternary(block)
    return torso_figure(block) if isinstance(block, TorsoMap) else _chart(block, address, beyond, classes)


def _heatmap(block: Heatmap, address: Address) -> Figure:
    signed = any(value is not None and value < 0 for row in block.values for value in row)
    trace: Trace = {
        "type": "heatmap",
        "x": list(map(plain, block.columns)),
        "y": list(map(plain, block.rows)),
        "z": block.values,
        "xgap": 3,
        "ygap": 3,
        "colorscale": DIVERGING if signed else SEQUENTIAL,
        "colorbar": _colour_bar(block.value_label),
        "texttemplate": f"%{{z:.{block.decimals}f}}",
        "textfont": {"size": 14 if len(block.columns) <= 6 else 11},
        "hovertemplate": f"%{{y}}, %{{x}}: %{{z:.{block.decimals + 1}f}}<extra></extra>",
        "hoverongaps": False,
    }
    if signed:
        trace["zmid"] = 0
    if any(map(any, links := [list(map(address, row)) for row in block.links])):
        trace["meta"] = {"links": links, "decimals": block.decimals, "label": plain(block.value_label)}
    fixed = {"type": "category", "showgrid": False, "fixedrange": True}
    drawn = figure(
        [trace],
        height=max(min(110 + 44 * len(block.rows), 620), 300),
        xaxis=axis(block.x_label, **fixed),
        yaxis=axis(block.y_label, autorange="reversed", **fixed),
    )
    return drawn | {"config": {"displayModeBar": False}}


def _chart(block: Chart, address: Address, beyond: Beyond, classes: Iterable[str]) -> Figure:
    categorical = any(isinstance(x, str) for series in block.series for x in series.x[:1])
    traces: list[Trace] = []
    colours = series_colours([series.name for series in block.series], classes)
    for index, series in enumerate(block.series):
        trace: Trace = {
            "name": plain(series.name),
            "legendgroup": str(index),
            "x": [plain(x) if isinstance(x, str) else x for x in series.x],
            "marker": {"color": colours[index]},
        }
        if categorical:
            trace["offsetgroup"] = str(index)
        if series.text:
            trace["hovertext"] = list(map(plain, series.text))
        if any(links := list(map(address, series.links))):
            trace["meta"] = {"links": links}
        traces += _KINDS[block.kind](trace, series)
        if block.kind == "boxes":
            traces.append(_outliers(trace, series, address, beyond))
    scale = "category" if categorical else "log" if block.log_x else "linear"
    grouped = {"barmode": "group", "boxmode": "group", "scattermode": "group", "scattergap": 0.45}
    if block.kind == "boxes":
        # With equal gaps, a box's outliers stand in line with it.
        grouped |= {"boxgap": 0.3, "scattergap": 0.3}
    return figure(
        traces,
        height=350,
        showlegend=len(block.series) > 1 or bool(block.legend),
        legend=legend(block.legend),
        hovermode="closest",
        xaxis=axis(block.x_label, type=scale, showgrid=not categorical, zeroline=False),
        yaxis=axis(block.y_label, hoverformat=".4~r"),
        shapes=[_guide(label, height) for label, height in block.guides.items()],
        **(grouped if categorical and block.kind != "lines" else {}),
    )


def _bars(trace: Trace, series: Series) -> list[Trace]:
    return [trace | {"type": "bar", "y": series.y} | _error_bars(series, INK)]


def _intervals(trace: Trace, series: Series) -> list[Trace]:
    trace["marker"]["size"] = 8
    points = {"type": "scatter", "mode": "markers", "y": series.y}
    return [trace | points | _error_bars(series, trace["marker"]["color"])]


def _boxes(trace: Trace, series: Series) -> list[Trace]:
    box = {"type": "box", "median": series.y, "q1": series.low, "q3": series.high, "line": {"width": 1.5}}
    return [trace | box | {"lowerfence": series.lowest, "upperfence": series.highest}]


def _outliers(box: Trace, series: Series, address: Address, beyond: Beyond) -> Trace:
    """The points beyond the whiskers. Each leads to its subject if that is known, else where its box does."""
    points: list[tuple[Any, Number, Link | None]] = []
    for at, (x, median, lowest, highest) in enumerate(
        zip(box["x"], series.y, series.lowest, series.highest, strict=True)
    ):
        link = series.links[at] if series.links else None
        found: Sequence[tuple[Number, Link | None]] = ()
        if link and median is not None and lowest is not None and highest is not None:
            found = beyond(link, median, lowest, highest)
        if not found and series.outliers:
            found = [(value, link) for value in series.outliers[at]]
        # An empty point keeps the series its place in the group.
        points += [(x, *point) for point in thinned(found, MOST_OUTLIERS) or [(None, None)]]
    trace = {key: box[key] for key in ("name", "legendgroup", "offsetgroup") if key in box} | {
        "type": "scatter",
        "mode": "markers",
        "x": [x for x, _, _ in points],
        "y": [y for _, y, _ in points],
        "marker": {"color": box["marker"]["color"], "size": 5, "opacity": 0.6},
        "showlegend": False,
    }
    links = [address(link) for _, _, link in points]
    return trace | {"meta": {"links": links}} if any(links) else trace


def thinned(ordered: Sequence[T], most: int) -> list[T]:
    """At most so many of the items, evenly spaced, with the first and the last among them."""
    if len(ordered) <= most:
        return list(ordered)
    return [ordered[round(at * (len(ordered) - 1) / (most - 1))] for at in range(most)]


def _lines(trace: Trace, series: Series) -> list[Trace]:
    line = trace | {
        "type": "scatter",
        "mode": "lines+markers" if len(series.y) <= 40 else "lines",
        "y": series.y,
    }
    if not series.low:
        return [line]
    band = {
        "type": "scatter",
        "mode": "none",
        "x": trace["x"] + trace["x"][::-1],
        "y": series.low + series.high[::-1],
        "fill": "toself",
        "fillcolor": trace["marker"]["color"],
        "opacity": 0.16,
        "legendgroup": trace["legendgroup"],
        "showlegend": False,
        "hoverinfo": "skip",
    }
    return [band, line]


def _scatter(trace: Trace, series: Series) -> list[Trace]:
    trace["marker"] |= {"size": 6, "opacity": 0.65}
    return [trace | {"type": "scatter", "mode": "markers", "y": series.y}]


_KINDS = {"bars": _bars, "intervals": _intervals, "boxes": _boxes, "lines": _lines, "scatter": _scatter}


def _error_bars(series: Series, ink: str) -> Trace:
    if not series.low:
        return {}
    sizes = {"array": _gaps(series.high, series.y), "arrayminus": _gaps(series.y, series.low)}
    return {"error_y": {"type": "data", "color": ink, "thickness": 1.4, "width": 3, **sizes}}


def _gaps(upper: Sequence[Number], lower: Sequence[Number]) -> list[Number]:
    return [None if a is None or b is None else a - b for a, b in zip(upper, lower, strict=True)]


def _guide(label: str, height: float) -> dict[str, Any]:
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": height,
        "y1": height,
        "line": {"color": "#55636f", "width": 1, "dash": "dash"},
        "label": {"text": plain(label), "textposition": "end", "yanchor": "bottom", "font": {"size": 10}},
    }


def _ternary(block: Ternary) -> Figure:
    trace = {
        "type": "scatterternary",
        "mode": "markers",
        **{key: [shares[at] for shares in block.shares] for at, key in enumerate("abc")},
        "text": [
            ", ".join(
                f"{plain(name)} {share / sum(shares):.0%}"
                for name, share in zip(block.corners, shares, strict=True)
            )
            + f": {value:.1f}"
            for shares, value in zip(block.shares, block.values, strict=True)
        ],
        "hoverinfo": "text",
        "cliponaxis": False,
        "marker": {
            "color": block.values,
            "colorscale": "Viridis",
            "colorbar": _colour_bar(block.value_label) | {"x": 1.06, "y": 0.6, "len": 0.8},
            "symbol": "hexagon",
            "size": max(min(round(190 / len(block.values) ** 0.5), 30), 6),
        },
    }
    sides = {
        f"{key}axis": {
            "title": {"text": f"{plain(name)} (%)"},
            "gridcolor": "#dde3e9",
            "ticks": "outside",
            "ticklen": 14,
            "tickcolor": "white",
        }
        for key, name in zip("abc", block.corners, strict=True)
    }
    return figure(
        [trace], height=400, ternary={"sum": 100, **sides}, margin={"l": 60, "r": 60, "t": 55, "b": 65}
    )


def _colour_bar(title: str) -> dict[str, Any]:
    return {"title": {"text": plain(title), "side": "right"}, "thickness": 12, "outlinewidth": 0}
