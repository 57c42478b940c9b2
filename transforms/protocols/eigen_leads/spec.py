"""The settings of an eigen-leads experiment."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from transforms.beat import Segment
from transforms.evaluation.lead_sets import distinct
from transforms.evaluation.scoring import MetricName, ScoredSpec
from transforms.evaluation.spec import Name, setting
from transforms.layouts.regions import REGIONS, Area, parse_area
from transforms.leads import LEAD_SETS, STANDARD_12

EIGEN_LEADS = "eigen-leads"
#: Built-in layouts, under the names by which the field knows them.
KNOWN_SYSTEMS = {"EASI": "easi", "Frank": "frank"}
REDUCED_SETS = [name for name, (_, targets) in LEAD_SETS.items() if set(targets) <= set(STANDARD_12)]

if TYPE_CHECKING:
    SystemName = str
    RegionName = str
else:
    SystemName = Literal[(*KNOWN_SYSTEMS, *REDUCED_SETS)]
    RegionName = Literal[tuple(REGIONS)]


def shared_name(electrodes: int) -> str:
    return f"shared-{electrodes}"


class EigenSpec(ScoredSpec):
    why_no_strip = "lead systems are designed and misplaced on the average beats of the maps"

    segments: list[Segment] = setting(
        ["PQRST"], "Segments", "The parts of the beat to score; PQRST is the whole beat.", min_length=1
    )
    metrics: list[MetricName] = setting(
        ["rmse", "uncentred"], "Metrics", ScoredSpec.model_fields["metrics"].description or ""
    )
    eigen_leads: int = setting(
        3,
        "Eigen-leads",
        "How many bipolar leads to design. Each follows one of the maps' main patterns (eigenvectors).",
        ge=1,
        le=12,
    )
    compare: list[SystemName] = setting(
        ["EASI", "I-II-V2-V5"],
        "Compare with",
        "Known lead systems to compare with. They are fitted on the same subjects.",
    )
    compare_layouts: list[Name] = setting(
        [], "Further layouts", "Other layouts to compare with, by name.", advanced=True, max_length=6
    )
    test_share: float = setting(
        0.25,
        "Test share",
        "The share of each class that is kept out of the design and used for scoring.",
        advanced=True,
        gt=0,
        lt=1,
    )
    shared_electrodes: list[Annotated[int, Field(ge=2, le=12)]] = setting(
        [],
        "Shared electrodes",
        "Also search for the best system whose leads share this many electrodes. You can list several "
        "numbers: 4, 5, 6.",
        max_length=6,
    )
    forbidden_regions: list[RegionName] = setting(
        [], "Forbidden regions", "Where the search for shared electrodes may not put one."
    )
    forbidden_areas: list[str] = setting(
        [],
        "Forbidden areas",
        "Other places to keep free, as ranges of angle (°) and height (mm) on the torso diagram: "
        "20..70/-80..0.",
        advanced=True,
        max_length=40,
    )
    forbidden_electrodes: list[Name] = setting(
        [],
        "Forbidden electrodes",
        "Electrodes of the map that the search may not use, by name.",
        advanced=True,
        max_length=512,
    )
    misplacement_cm: list[Annotated[float, Field(gt=0, le=5)]] = setting(
        [1.0, 2.0, 3.0],
        "Misplacement (cm)",
        "Also score each system with every torso electrode moved this far from its site.",
        advanced=True,
        max_length=6,
    )
    fit_segment: Segment = setting(
        "PQRST",
        "Segment to fit on",
        "The part of the beat from which the patterns and the matrices are computed.",
        advanced=True,
    )
    map_layout: str | None = setting(
        None,
        "Map layout",
        "Use only maps with this layout. You need not set it if the study has only one.",
        advanced=True,
    )

    @field_validator("compare", "compare_layouts", "forbidden_regions")
    @classmethod
    def _once(cls, values: list[str]) -> list[str]:
        return distinct(values)

    @field_validator("shared_electrodes", "misplacement_cm", mode="before")
    @classmethod
    def _one_number_is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, int | float) else given

    @field_validator("shared_electrodes", "misplacement_cm")
    @classmethod
    def _ascending(cls, values: list[float]) -> list[float]:
        return sorted(distinct(values))

    @field_validator("forbidden_areas")
    @classmethod
    def _readable(cls, areas: list[str]) -> list[str]:
        for area in areas:
            parse_area(area)
        return areas

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        taken = {EIGEN_LEADS, *self.compare, *map(shared_name, self.shared_electrodes)}
        if clash := taken.intersection(self.compare_layouts):
            raise ValueError(f"compare_layouts: {min(clash)} is already the name of a system in this spec")
        if (self.forbidden or self.forbidden_electrodes) and not self.shared_electrodes:
            raise ValueError(
                "shared_electrodes: forbidden places bind the search, so give it a size, such as 4"
            )
        return self

    @property
    def fitted_segment(self) -> Segment:
        return self.fit_segment

    @property
    def forbidden(self) -> list[Area]:
        named = [area for region in self.forbidden_regions for area in REGIONS[region]]
        return named + [parse_area(text) for text in self.forbidden_areas]
