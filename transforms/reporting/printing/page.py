"""The order and contents of a printed report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files

from transforms.beat import STRIP
from transforms.cohorts.cohort import Entry
from transforms.errors import DataError
from transforms.evaluation.protocol import Overlay
from transforms.report import Block, Cell, Link, Report, Section, Table, Traces
from transforms.reporting.drawing.figures import draw
from transforms.reporting.drawing.overlay import overlay_figure
from transforms.reporting.drawing.plots import marked
from transforms.reporting.failures import ScoredSubject, SubjectScores
from transforms.reporting.layout import Facet, choose_facets, departures
from transforms.reporting.printing import parts
from transforms.reporting.printing.parts import element, text
from transforms.wording import counted, listed

#: A section with more blocks than this is cut to those nearest its first view.
_MOST_BLOCKS = 16
_WORST_LISTED, _WORST_DRAWN = 15, 3
_WIDTH_PX = 700
#: The greatest heights of a full-width and a half-width chart, and of one subject's traces.
_WIDE_PX, _HALF_PX, _TRACES_PX = 260, 205, 760
#: Average beats in one row are drawn so small that two subjects share a page.
_ROW_PX, _LEADS_IN_A_ROW = 390, 6
_SIMULATED = (
    "These results come from simulated data. They show how the method behaves, not how it does on people."
)


@dataclass(frozen=True)
class Printout:
    """Everything that a printed report shows."""

    title: str
    #: Where and when it was made.
    subtitle: str
    report: Report
    #: The whole Methods paragraph, with the preprocessing and the data's credit.
    methods: str
    settings: Mapping[str, str]
    subjects: SubjectScores
    #: The segment that the headline is about.
    segment: str
    #: Derives a scored subject's leads; it may raise DataError.
    overlay: Callable[[Cell, Entry], Overlay]
    simulated: bool = False
    #: Shown above the verdict, such as that the result is out of date.
    warnings: Sequence[str] = field(default_factory=tuple)


def html_report(printout: Printout) -> str:
    """The report with its styles and scripts inside. Its first page can be read alone."""
    body = [
        _first_page(printout),
        *_sections(printout, "data"),
        text("h2", "Methods") + "".join(text("p", each) for each in printout.methods.split("\n\n")),
        *_sections(printout, "results"),
        _failures(printout),
        *_sections(printout, "closing"),
        text("h2", "Settings") + parts.facts(printout.settings),
    ]
    own, plotly = files(__package__), files("plotly") / "package_data" / "plotly.min.js"
    scripts = (
        each.read_text("utf-8").replace("</script", r"<\/script") for each in (plotly, own / "draw.js")
    )
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en-GB">\n<head>\n<meta charset="utf-8">',
            text("title", printout.title + (" (simulated)" if printout.simulated else "")),
            '<link rel="icon" href="data:,">',
            element("style", (own / "report.css").read_text("utf-8")),
            "</head>\n<body>",
            element("main", "\n".join(body)),
            text("footer", "Made with StudyHub, a research tool and not a medical device."),
            *(element("script", script) for script in scripts),
            "</body>\n</html>\n",
        ]
    )


def _first_page(printout: Printout) -> str:
    report, summary = printout.report, list(_sections(printout, "summary"))
    badge = text("span", "Simulated" if printout.simulated else "", "badge simulated")
    outcome = {True: " passed", False: " not-passed", None: ""}[report.passed]
    tiles = "".join(
        element("div", text("span", each.label) + text("b", each.value) + text("span", each.detail))
        for each in report.figures
    )
    html = [
        element("h1", f"{text('span', printout.title)} {badge}"),
        text("p", printout.subtitle, "muted"),
        *(text("p", warning, "notice warning") for warning in printout.warnings),
        text("p", _SIMULATED if printout.simulated else "", "notice simulated"),
        element("div", text("p", report.headline, "headline") + text("p", report.detail), f"answer{outcome}"),
        element("div", tiles, "tiles"),
        parts.bullets(report.notes, "notice"),
        *summary,
    ]
    return element("div", "\n".join(html), "first-page" if summary else "")


def _sections(printout: Printout, place: str) -> Iterator[str]:
    for section in printout.report.sections:
        if section.place != place:
            continue
        facets = choose_facets(section, {})
        kept = _printed_blocks(section, facets)
        if section.blocks and not (kept or section.points):
            continue
        varying = [facet.name for facet in facets if len(facet.values) > 1]
        html = [text("h2", section.title), text("p", section.text, "lead-in"), parts.bullets(section.points)]
        for row in _in_rows(kept):
            drawn = [_block(printout, each, _view(each, varying), len(row) > 1) for each in row]
            html.append(element("div", "".join(drawn), "pair") if len(row) > 1 else drawn[0])
        left_out = len(section.blocks) - len(kept)
        if left_out and all(each.printed is None for each in section.blocks):
            html.append(
                text("p", f"Not printed: {counted(left_out, 'further view')} of this section.", "caption")
            )
        yield element("section", "\n".join(html))


def _view(block: Block, varying: Sequence[str]) -> str:
    """The facets that tell a block from its siblings, apart from those that its title names."""
    own = {name: block.facets[name] for name in varying if name in block.facets}
    return ", ".join(
        f"{name}: {value}" for name, value in own.items() if f" {value} " not in f" {block.title} "
    )


def _printed_blocks(section: Section, facets: list[Facet]) -> list[Block]:
    """The blocks that ask to be printed, and as many of the undecided ones as there is room for."""
    for allowed in (len(facets), 1, 0):
        kept = [
            block
            for block in section.blocks
            if block.printed or (block.printed is None and departures(block, facets) <= allowed)
        ]
        if len(kept) <= _MOST_BLOCKS:
            break
    return kept


def _in_rows(blocks: Sequence[Block]) -> list[list[Block]]:
    """Half-width blocks in twos, and every other block alone."""
    rows: list[list[Block]] = []
    for block in blocks:
        if rows and len(rows[-1]) == 1 and not (block.wide or rows[-1][0].wide):
            rows[-1].append(block)
        else:
            rows.append([block])
    return rows


def _block(printout: Printout, block: Block, view: str, is_half: bool) -> str:
    if isinstance(block, Table):
        return parts.table_block(block, view)
    if isinstance(block, Traces):
        try:
            chosen = printout.subjects.listing(block.link).chosen()
        except DataError as error:
            return parts.block(block.title, view, f"No traces: {error}", "")
        return "".join(
            _traces(printout, block.link, subject, ", ".join(filter(None, [block.title, rank.lower()])))
            for rank, subject in chosen.items()
        )
    figure = marked(
        draw(block, beyond=printout.subjects.beyond, classes=printout.subjects.classes), printout.simulated
    )
    if block.kind not in ("heatmap", "ternary", "torso"):
        figure["layout"]["height"] = _HALF_PX if is_half else _WIDE_PX
        figure["layout"]["margin"] |= {"t": 30 if figure["layout"].get("showlegend") else 12}
    figure["layout"]["font"]["size"] = 10
    return parts.block(block.title, view, block.caption, parts.plot(figure, block.title))


def _failures(printout: Printout) -> str:
    link = printout.subjects.focus(printout.report, printout.segment)
    if link is None or not len(listing := printout.subjects.listing(link)):
        return ""
    worst, fit = listing[:_WORST_LISTED], printout.subjects.fit_of(link.cell)
    title = f"The {len(worst)} worst of {counted(len(listing), 'subject')}"
    html = [
        text("h2", "The subjects with the largest errors"),
        parts.table_block(listing.table(worst, title), f"{fit}, {link.cell.segment}"),
        *(_traces(printout, link, each, f"Rank {at}") for at, each in enumerate(worst[:_WORST_DRAWN], 1)),
    ]
    return element("section", "\n".join(html))


def _traces(printout: Printout, link: Link, subject: ScoredSubject, title: str) -> str:
    title = f"{title}: subject {subject.entry.subject}"
    errors = listed(f"{value:.0f} µV in {lead}" for lead, value in subject.rmse_uv.items())
    try:
        overlay = printout.overlay(link.cell, subject.entry)
    except DataError as error:
        return parts.block(title, subject.traits, f"No traces: {error}.", "")
    figure = marked(overlay_figure(overlay, _WIDTH_PX), subject.entry.simulated)
    in_a_row = link.cell.segment != STRIP and len(subject.rmse_uv) <= _LEADS_IN_A_ROW
    figure["layout"]["height"] = min(figure["layout"]["height"], _ROW_PX if in_a_row else _TRACES_PX)
    figure["layout"]["font"]["size"] = 10
    return parts.block(title, subject.traits, f"RMSE {errors}. {overlay.note}", parts.plot(figure, title))
