"""From a record that discovery found to a signal under its layout. A study and a notebook both do this."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from transforms.errors import DataError
from transforms.formats import FileSignal, Found, MissingFacts, open_found
from transforms.layouts import Layout, derive_layout, prepare_map
from transforms.leads import STANDARD_LAYOUT
from transforms.recording import Recording

#: More channels than any cart records.
_LOOKS_LIKE_A_MAP = 24


def open_record(found: Found, find_layout: Callable[[str], Layout]) -> FileSignal:
    """Open the record. A layout that the user named settles, or at least suggests, its unnamed channels."""
    try:
        return open_found(found)
    except MissingFacts as error:
        if "leads" not in error.missing or found.layout in ("", STANDARD_LAYOUT):
            raise
        layout = find_layout(found.layout)
        if layout.is_map:
            return open_found(replace(found, facts=replace(found.facts, leads=("numbered",))))
        if error.channels != len(layout.leads) or set(error.proposal.leads or ()) == set(layout.leads):
            raise
        proposal = replace(error.proposal, leads=tuple(layout.leads))
        raise MissingFacts(error.file, error.missing, proposal, error.channels) from None


def under_layout(
    signal: FileSignal | Recording,
    find_layout: Callable[[str], Layout],
    bad_channels: tuple[str, ...] = (),
    derive: tuple[str, ...] = (),
) -> tuple[FileSignal | Recording, list[Layout]]:
    """The signal that is analysed, and the layouts that it needs, its own first.

    A map has its bad channels interpolated, and gains the standard leads and those of ``derive``.
    """
    own = find_layout(signal.layout)
    if not own.is_map:
        return _as_leads(signal, own, bad_channels + derive), [own]
    layouts = [own, *map(find_layout, derive)]
    return _as_map(signal, layouts, bad_channels), layouts


def record_name(path: str) -> str:
    """The path below the folder or zip, without the extension."""
    folders = [part for part in path.split("/")[:-1] if not part.lower().endswith(".zip")]
    file = PurePosixPath(path)
    # A DICOM file is often named by its UID, whose last number is no extension.
    return "/".join([*folders, file.name if file.suffix[1:].isdigit() else file.stem])


def _as_map(
    signal: FileSignal | Recording, layouts: Sequence[Layout], bad_channels: tuple[str, ...]
) -> Recording:
    own, *wanted = layouts
    prepared = prepare_map(signal, own, bad_channels)
    warnings = tuple(dict.fromkeys(signal.warnings + prepared.warnings))
    prepared = replace(prepared, warnings=warnings, simulated=signal.simulated)
    for layout in wanted:
        if taken := [lead for lead in layout.leads if lead in prepared.leads]:
            raise DataError(f"the leads of {layout.name} cannot be added, as the map has a lead {taken[0]}")
        extra = derive_layout(prepared, own, layout)
        prepared = replace(
            prepared,
            leads=prepared.leads + extra.leads,
            microvolts=np.hstack([prepared.microvolts, extra.microvolts]),
            derived=prepared.derived + extra.leads,
        )
    return prepared


def _as_leads(
    signal: FileSignal | Recording, layout: Layout, map_options: tuple[str, ...]
) -> FileSignal | Recording:
    if layout.name != STANDARD_LAYOUT and not set(layout.leads).intersection(signal.leads):
        raise DataError(
            f"its {len(signal.leads)} channels ({', '.join(signal.leads[:12])}) do not fit layout "
            f"{layout.name}, which has {len(layout.leads)} leads ({', '.join(list(layout.leads)[:12])})"
        )
    warnings = []
    if map_options:
        warnings.append("It is not a map, so bad channels and layouts to derive were not applied.")
    if len(signal.leads) > max(_LOOKS_LIKE_A_MAP, len(layout.leads)):
        warnings.append("It has the channels of a body-surface map, but was imported without a map's layout.")
    return replace(signal, warnings=(*signal.warnings, *warnings))
