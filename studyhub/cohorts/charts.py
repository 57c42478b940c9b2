from collections.abc import Mapping

from transforms.reporting.drawing.plots import Figure, axis, colour, figure, marked, plain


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
            "marker": {"color": colour(index)},
            "hovertemplate": "%{text} subjects, %{x:.0f}%",
        }
        for index, name in enumerate(next(iter(mixes.values())))
    ]
    drawn = figure(
        traces,
        height=110 + 55 * len(mixes),
        barmode="stack",
        showlegend=True,
        xaxis=axis("Share of subjects (%)", range=[0, 100]),
        yaxis=axis(autorange="reversed", type="category"),
    )
    drawn["layout"]["legend"]["traceorder"] = "normal"
    return marked(drawn, simulated)
