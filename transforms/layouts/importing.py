"""A layout from the files that describe it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np

from transforms.errors import ReadError
from transforms.formats.contents import Unreadable
from transforms.layouts import geometry_files as geometry
from transforms.layouts import position_tables as tables
from transforms.layouts.built_in import BUILT_IN, LIMB_LEADS
from transforms.layouts.errors import LayoutError, some
from transforms.layouts.expressions import parse_lead
from transforms.layouts.layout import MAX_ELECTRODES, MIN_MAP_ELECTRODES, Layout, Weights
from transforms.layouts.mesh import Mesh
from transforms.layouts.orientation import Frame, find_frame
from transforms.layouts.position_tables import Positions
from transforms.layouts.torso import LIMBS, Position
from transforms.leads import FRANK, FRONTAL, STANDARD_LAYOUT, canonical_lead

T = TypeVar("T")

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
SUFFIXES = (".pts", ".fac", ".leadlinks", ".tri", ".elec", ".json", *_TABLES)
MAX_FILE_BYTES = 8_000_000
_OFF_THE_MESH_MM = 30


def read_layout(
    name: str,
    files: Mapping[str, bytes],
    title: str = "",
    *,
    unit: str | None = None,
    axes: str | None = None,
    reference: str | None = None,
) -> Layout:
    """From file names and contents. With 16 torso electrodes or more, the layout is a map.

    ``axes`` says where the files' +x, +y and +z point, such as "left,down,back". ``reference`` is what
    the channels were recorded against, as a lead's text; without one it is Wilson's terminal.
    """
    given = _Files(files)
    if list(given.names) == [".json"]:
        stored = given.read(".json", lambda content: Layout.from_dict(tables.read_json(content)))
        return replace(stored, name=name, title=title or stored.title)

    mesh = _mesh(given)
    found = _positions(given, mesh)
    frame = Frame(np.eye(3), np.zeros(3), ())
    if not found.on_our_torso:
        torso = [point for label, point in found.electrodes.items() if label not in LIMBS]
        points = np.array(torso or list(found.electrodes.values()))
        stated_unit = (unit or found.unit).strip().casefold()
        frame = find_frame(points, found.electrodes | found.landmarks, mesh, stated_unit, axes or "")
    elif mesh:
        raise LayoutError(
            "angles and heights refer to the built-in torso; with a mesh, give nodes or x, y, z"
        )
    electrodes = _placed(found.electrodes, frame)
    if mesh:
        mesh = Mesh(frame.place(mesh.nodes_mm), mesh.triangles)
        _check_on_mesh(electrodes, mesh)
    is_map = sum(label not in LIMBS for label in electrodes) >= MIN_MAP_ELECTRODES
    return Layout(
        name,
        title,
        electrodes,
        _leads(electrodes, is_map),
        parse_lead(reference, electrodes) if reference and reference.strip() else {},
        mesh,
        is_map,
        _placed(found.landmarks, frame),
        frame.notes,
    )


class _Files:
    """At most one file of each kind. A fault in one is reported under its name."""

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self.contents = files
        self.names: dict[str, str] = {}
        if not files:
            raise LayoutError(f"there is no file; a layout is read from {', '.join(SUFFIXES)}")
        for name, content in files.items():
            suffix = PurePath(name).suffix.casefold()
            if suffix not in SUFFIXES:
                raise ReadError(name, f"a layout is read from {', '.join(SUFFIXES)}")
            if len(content) > MAX_FILE_BYTES:
                raise ReadError(name, f"a layout's file may be {MAX_FILE_BYTES // 1_000_000} MB at most")
            if suffix in self.names:
                raise ReadError(name, f"{self.names[suffix]} is a {suffix} file too; give only one")
            self.names[suffix] = name

    def read(self, suffix: str, reader: Callable[..., T], *more: Any) -> T:
        try:
            return reader(self.contents[self.names[suffix]], *more)
        except (LayoutError, Unreadable) as error:
            raise ReadError(self.names[suffix], str(error)) from None


def _mesh(given: _Files) -> Mesh | None:
    if ".tri" in given.names:
        if given.names.keys() & {".pts", ".fac"}:
            raise ReadError(given.names[".tri"], "give either a .tri file or .pts and .fac, not both")
        return given.read(".tri", geometry.read_tri)
    if ".fac" not in given.names:
        return None
    if ".pts" not in given.names:
        raise ReadError(given.names[".fac"], "its nodes are missing; add the .pts file")
    return given.read(".fac", geometry.read_triangles, given.read(".pts", geometry.read_points))


def _positions(given: _Files, mesh: Mesh | None) -> Positions:
    """The electrodes from the one file that lists them, and the landmarks from any."""
    readers = {".leadlinks": _linked, ".elec": _from_elec_file, ".json": tables.read_named_nodes}
    readers |= dict.fromkeys(_TABLES, tables.read_positions)
    if mesh is None:
        readers[".pts"] = lambda content, _: Positions(tables.numbered(geometry.read_points(content)))
    parts = {given.names[key]: given.read(key, readers[key], mesh) for key in readers if key in given.names}
    listing = [name for name, part in parts.items() if part.electrodes]
    if len(listing) > 1:
        raise LayoutError(f"{' and '.join(listing)} each list electrodes; give only one")
    if len({part.on_our_torso for part in parts.values()}) > 1:
        raise LayoutError("give every position by angle and height, or none")
    if listing:
        found = parts[listing[0]]
    elif mesh and len(mesh.nodes_mm) <= MAX_ELECTRODES:
        found = Positions(tables.numbered(mesh.nodes_mm))
    else:
        raise LayoutError("no file lists the electrodes; add a .leadlinks or .elec file, or a table")
    return replace(found, landmarks={k: v for part in parts.values() for k, v in part.landmarks.items()})


def _linked(content: bytes, mesh: Mesh | None) -> Positions:
    links = geometry.read_leadlinks(content)
    points = [tables.at_node(mesh, node, f"lead {label}") for label, node in links.items()]
    return Positions(tables.named(list(links), points))


def _from_elec_file(content: bytes, _: Mesh | None) -> Positions:
    return Positions(tables.numbered(geometry.read_elec(content)))


def _placed(points: Mapping[str, np.ndarray], frame: Frame) -> dict[str, Position]:
    placed = {name: frame.place(point) for name, point in points.items()}
    return {name: (x, y, z) for name, (x, y, z) in placed.items()}


def _check_on_mesh(electrodes: Mapping[str, Position], mesh: Mesh) -> None:
    torso = {name: position for name, position in electrodes.items() if name not in LIMBS}
    gaps_mm = mesh.distances_mm(np.array(list(torso.values())).reshape(-1, 3))
    if off := [name for name, gap in zip(torso, gaps_mm, strict=True) if gap > _OFF_THE_MESH_MM]:
        raise LayoutError(
            f"electrode {some(off)} is more than {_OFF_THE_MESH_MM} mm from the mesh; "
            "both must have the same unit and axes"
        )


def _leads(electrodes: Mapping[str, Position], is_map: bool) -> dict[str, Weights]:
    """A unipolar lead per electrode; outside a map, three limb electrodes give the frontal leads."""
    leads: dict[str, Weights] = {}
    has_frontal = not is_map and all(limb in electrodes for limb in LIMBS)
    if has_frontal:
        leads = {lead: BUILT_IN[STANDARD_LAYOUT].leads[lead] for lead in FRONTAL}
    for name in electrodes:
        lead = LIMB_LEADS.get(name, canonical_lead(name))
        if not (has_frontal and name in LIMBS):
            # Frank's electrode I must not pass for Einthoven's lead I.
            leads[f"V_{name}" if lead in FRONTAL + FRANK else lead] = {name: 1.0}
    return leads
