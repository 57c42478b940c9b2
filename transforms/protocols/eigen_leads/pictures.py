"""Eigenvectors and electrodes on the unrolled torso."""

from collections.abc import Sequence

import numpy as np

from transforms.layouts import BUILT_IN, diagram, to_unrolled
from transforms.layouts.drawing import contours, markers
from transforms.layouts.eigen import Patterns
from transforms.leads import PRECORDIAL, STANDARD_LAYOUT
from transforms.protocols.eigen_leads.design import allowed_electrodes
from transforms.protocols.eigen_leads.spec import EigenSpec
from transforms.protocols.eigen_leads.systems import MapSpace, System
from transforms.report import Block, Chart, Marker, Section, Series, Table, TorsoMap
from transforms.wording import numbers


def eigenvectors(spec: EigenSpec, space: MapSpace, patterns: Patterns, eigen: System) -> Section:
    ranks = [str(rank + 1) for rank in range(len(patterns.shares))]
    blocks: list[Block] = []
    for rank, vector, share, poles in zip(
        ranks, patterns.vectors.T, patterns.shares, patterns.poles, strict=True
    ):
        names = [space.electrodes[at] for at in poles]
        points = {f"{sign} {x}": space.layout.electrodes[x] for sign, x in zip("+−", names, strict=True)}
        blocks.append(
            contours(
                space.layout,
                vector,
                title=f"Eigenvector {rank}: {share:.1%} of the variance",
                caption=f"Its extrema give lead E{rank}." if int(rank) <= spec.eigen_leads else "",
                value_label="Weight",
                markers=markers(points, "extremum"),
            )
        )
    variance = Chart(
        kind="bars",
        title="Explained variance",
        x_label="Eigenvector",
        y_label="Share of the variance (%)",
        legend="Share",
        series=[
            Series(name="of this eigenvector", x=ranks, y=numbers(100 * patterns.shares)),
            Series(
                name="of this one and all before it", x=ranks, y=numbers(100 * np.cumsum(patterns.shares))
            ),
        ],
    )
    poles_of = dict.fromkeys(eigen.layout.electrodes, "")
    for lead, weights in eigen.layout.leads.items():
        for name, weight in weights.items():
            poles_of[name] += f" {lead}{'+' if weight > 0 else '−'}"
    labelled = {poles.strip(): eigen.layout.electrodes[name] for name, poles in poles_of.items()}
    return Section(
        title="Eigenvectors",
        text="From the training subjects only. The torso is cut open along the right side.",
        blocks=[*blocks, variance, _torso(space, "The eigen-leads", markers(labelled, "electrode"))],
    )


def shared_electrodes(spec: EigenSpec, space: MapSpace, systems: Sequence[System]) -> Section:
    names = np.array(space.electrodes)[~allowed_electrodes(spec, space)]
    forbidden = markers({name: space.layout.electrodes[name] for name in names}, "forbidden")
    forbidden = [marker.model_copy(update={"label": ""}) for marker in forbidden]
    return Section(
        title="Shared electrodes",
        text="The best that a greedy search with exchange found on the training maps, by the "
        "squared error of "
        "all 12 leads. Every lead is taken against one common electrode; which one makes no difference.",
        blocks=[
            _torso(
                space, f"{x.name}: {x.layout.title}", markers(x.layout.electrodes, "electrode") + forbidden
            )
            for x in systems
        ],
    )


def lead_table(systems: Sequence[System]) -> Table:
    rows: list[list[str | int | float | None]] = []
    for system in systems:
        for lead, weights in system.layout.leads.items():
            names = sorted(weights, key=lambda name: -weights[name])
            places = [to_unrolled(system.layout.electrodes[name]) for name in names]
            poles = [f"{x} ({deg:.0f}°, {mm:.0f} mm)" for x, (deg, mm) in zip(names, places, strict=True)]
            rows.append([system.name, lead, *poles])
    return Table(
        title="Where the new leads lie",
        caption="Angle from the sternum towards the left, and height above V1.",
        columns=["System", "Lead", "Positive electrode", "Negative electrode"],
        rows=rows,
    )


def _torso(space: MapSpace, title: str, shown: list[Marker]) -> TorsoMap:
    """V1 to V6 are there to find one's way by."""
    standard = BUILT_IN[STANDARD_LAYOUT].electrodes
    sites = {lead: tuple(space.surface.locate(lead, standard[lead])) for lead in PRECORDIAL}
    return diagram(None).model_copy(update={"title": title, "markers": markers(sites, "landmark") + shown})
