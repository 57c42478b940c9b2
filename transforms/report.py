"""What a dashboard shows, as data. A protocol says what to draw; the platform decides how it looks."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Number = float | None


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Cell(_Part):
    """One combination of what was fitted and who was scored."""

    model_config = ConfigDict(frozen=True)

    training: str = ""
    #: A diagnostic class, a subgroup, or "all".
    test: str = "all"
    method: str = "linear"
    lead_set: str = ""
    segment: str = "QRST"


class Link(_Part):
    """Leads to traces: a cell's best, median and worst subjects, or those of one entry."""

    cell: Cell
    #: Empty for the mean over the target leads.
    lead: str = ""
    entry: int | None = None
    #: Only the subjects who carry all of these tags; see ``transforms.reporting.failures``.
    among: list[str] = []
    #: Whether it leads to the table of the subjects instead of their traces.
    to_table: bool = False


class _Block(_Part):
    title: str
    caption: str = ""
    #: Such as {"Lead": "V3"}. The reader picks one value per key and sees the blocks that agree.
    facets: dict[str, str] = {}
    #: Half-width blocks stand two to a row.
    wide: bool = False
    #: Whether the printed report has it. None leaves that to the report, which prints the first views.
    printed: bool | None = None


class Table(_Block):
    kind: Literal["table"] = "table"
    wide: bool = True
    #: With units, such as "RMSE (µV)".
    columns: list[str]
    #: Numbers are shown as given, so round them.
    rows: list[list[str | int | float | None]]
    #: One per row, or none at all.
    links: list[Link | None] = []
    #: (row, column, link) for single cells, such as a count that leads to the subjects counted.
    cell_links: list[tuple[int, int, Link]] = []


class Heatmap(_Block):
    kind: Literal["heatmap"] = "heatmap"
    x_label: str
    y_label: str
    value_label: str
    columns: list[str]
    rows: list[str]
    values: list[list[Number]]
    decimals: int = 0
    #: Shaped like ``values``, or empty.
    links: list[list[Link | None]] = []


class Series(_Part):
    name: str
    x: list[str] | list[float]
    y: list[Number]
    #: Ends of an interval or band, or a box's quartiles.
    low: list[Number] = []
    high: list[Number] = []
    #: A box's whiskers.
    lowest: list[Number] = []
    highest: list[Number] = []
    #: For each box, the values beyond its whiskers.
    outliers: list[list[float]] = []
    #: Hover text and link per point.
    text: list[str] = []
    links: list[Link | None] = []


class Chart(_Block):
    kind: Literal["bars", "intervals", "boxes", "lines", "scatter"]
    x_label: str
    y_label: str
    series: list[Series]
    #: The legend's title, which says what the series are, such as "Training set".
    legend: str = ""
    #: Horizontal reference lines: label -> height.
    guides: dict[str, float] = {}
    log_x: bool = False


class Ternary(_Block):
    kind: Literal["ternary"] = "ternary"
    corners: tuple[str, str, str]
    shares: list[tuple[float, float, float]]
    values: list[float]
    value_label: str


class Marker(_Part):
    label: str
    x: float
    y: float
    #: Markers of one group share a colour.
    group: str = ""


class TorsoMap(_Block):
    """Contours and electrodes on the unrolled torso. With no values it is a plain electrode diagram."""

    kind: Literal["torso"] = "torso"
    x_label: str
    y_label: str
    value_label: str = ""
    x: list[float]
    y: list[float]
    #: len(y) x len(x)
    values: list[list[Number]] = []
    markers: list[Marker] = []
    #: Landmarks along x: label -> position.
    landmarks: dict[str, float] = {}


class Traces(_Block):
    """Recorded against derived leads of one subject, fetched when shown, so no result holds a signal."""

    kind: Literal["traces"] = "traces"
    wide: bool = True
    link: Link


Block = Annotated[Table | Heatmap | Chart | Ternary | TorsoMap | Traces, Field(discriminator="kind")]


class Section(_Part):
    title: str
    text: str = ""
    #: Statements that are shown as a list, below the text.
    points: list[str] = []
    blocks: list[Block]
    #: Where the printed report has it: on the first page, before the methods, or after the failures.
    place: Literal["summary", "data", "results", "closing"] = "results"


class Figure(_Part):
    """A headline number."""

    label: str
    value: str
    detail: str = ""


class Verdict(_Part):
    """What to conclude from an experiment."""

    text: str
    #: The leader, and every contender that the data cannot tell from it. Empty where nothing is compared.
    best: list[str] = []


Status = Literal["met", "failed", "undecided"]


class LimitCheck(_Part):
    """An acceptance limit applied to one lead, group and segment."""

    #: Empty for a metric that belongs to no lead.
    lead: str
    group: str
    segment: str
    subjects: int
    #: The estimate and its 95% interval.
    value: Number
    low: Number
    high: Number
    status: Status
    #: Why it is undecided, if that is not simply because the interval spans the limit.
    reason: str = ""


class LimitOutcome(_Part):
    """An acceptance limit as it was stated, and how it came out: as badly as the worst of its checks."""

    metric: str
    lead: str | None
    groups: list[str]
    segment: str | None
    at_most: Number
    at_least: Number
    status: Status
    #: The worst comes first.
    checks: list[LimitCheck]


class Report(_Part):
    #: The answer, as plain advice.
    headline: str
    #: See ``Verdict.best``.
    best: list[str] = []
    detail: str = ""
    figures: list[Figure] = []
    #: What the reader must know: exclusions, overlaps, subsampling, rank deficiency.
    notes: list[str] = []
    sections: list[Section] = []
    #: A paragraph for a paper, written from the settings. The platform adds preprocessing and credit.
    methods: str = ""
    #: The scores whose worst subjects are listed first. None stands for those of the first of ``best``.
    focus: Link | None = None
    #: The acceptance limits that were stated before the run, with their outcomes.
    limits: list[LimitOutcome] = []

    @property
    def passed(self) -> bool | None:
        """Whether every acceptance limit is met; None if there are no limits."""
        return all(limit.status == "met" for limit in self.limits) if self.limits else None

    @property
    def verdict(self) -> Verdict:
        return Verdict(text=self.headline, best=self.best)
