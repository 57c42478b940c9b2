from collections.abc import Mapping

from transforms.reporting.drawing.colours import class_colours
from transforms.reporting.drawing.plots import Figure, axis, figure, legend, marked, plain


def mix_figure(mixes: Mapping[str, Mapping[str, int]], simulated: bool) -> Figure:
    """One stacked bar per mix, in percent."""
    totals = {title: sum(counts.values()) for title, counts in mixes.items()}
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": plain(name),
            "y": [f"{title} ({total:,})" for title, total in totals.items()],
            "x": [100 * counts[name] / (totals[title] or 1) for title, counts in mixes.items()],
            "text": [f"{counts[name]:,}" if counts[name] else "" for counts in mixes.values()],
            "textposition": "inside",
            "insidetextanchor": "middle",
            "marker": {"color": colour},
            "hovertemplate": "%{text} subjects, %{x:.0f}%",
        }
        for name, colour in class_colours(next(iter(mixes.values()))).items()
    ]
    drawn = figure(
        traces,
        height=110 + 55 * len(mixes),
        barmode="stack",
        showlegend=True,
        legend=legend("Class", traceorder="normal"),
        xaxis=axis("Share of subjects (%)", range=[0, 100]),
        yaxis=axis(autorange="reversed", type="category"),
    )
    return marked(drawn, simulated)
