"""From one item of an import to a signal under its layout."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from studyhub.common.errors import Refused
from studyhub.imports.options import ImportOptions
from studyhub.imports.pseudonyms import pseudonym
from studyhub.imports.saving import Incoming, prepare
from studyhub.imports.staging import Staging
from studyhub.recordings.layouts import get_layout
from studyhub.recordings.models import Import, ImportItem
from transforms.formats import FileSignal, Found, MissingFacts, open_found
from transforms.layouts import Layout, derive_layout, prepare_map
from transforms.leads import STANDARD_LAYOUT
from transforms.recording import Recording

#: More channels than any cart records.
_LOOKS_LIKE_A_MAP = 24


class ItemReader:
    def __init__(self, batch: Import) -> None:
        self._study, self._staging = batch.study, Staging(batch)
        self._options = ImportOptions.of(batch.options)
        self._layout = cache(partial(get_layout, batch.study))

    @contextmanager
    def found(self, item: ImportItem) -> Iterator[Found]:
        """The record, with its files on this machine."""
        with self._staging.on_disk(item.folder, item.found["files"]) as folder:
            found = Found.from_json(item.found, folder)
            yield replace(found, layout=found.layout or self._options.layout)

    def open(self, found: Found) -> FileSignal:
        """A layout that the user named settles, or at least suggests, what unnamed channels are."""
        try:
            return open_found(found)
        except MissingFacts as error:
            if "leads" not in error.missing or found.layout in ("", STANDARD_LAYOUT):
                raise
            layout = self._layout(found.layout)
            if layout.is_map:
                return open_found(replace(found, facts=replace(found.facts, leads=("numbered",))))
            if error.channels != len(layout.leads) or set(error.proposal.leads or ()) == set(layout.leads):
                raise
            proposal = replace(error.proposal, leads=tuple(layout.leads))
            raise MissingFacts(error.file, error.missing, proposal, error.channels) from None

    def prepare(self, item: ImportItem) -> Incoming:
        with self.found(item) as found:
            opened = self.open(found)
            labels = opened.labels
            if labels.patient_id and not labels.subject:
                labels = replace(labels, subject=pseudonym(self._study, labels.patient_id))
            layouts = [self._layout(opened.layout)]
            bad_channels = found.bad_channels + self._options.bad_channels
            signal: Any
            if layouts[0].is_map:
                layouts += map(self._layout, self._options.derive)
                signal = _as_map(opened, layouts, bad_channels)
            else:
                signal = _as_leads(opened, layouts[0], bad_channels + self._options.derive)
            originals = [path for name in found.files if (path := found.folder / name).is_file()]
            credit = found.credit or self._options.credit
            return prepare(self._study, record_name(found.name), signal, labels, layouts, originals, credit)


def record_name(path: str) -> str:
    """The path below the folder or zip, without the extension."""
    folders = [part for part in path.split("/")[:-1] if not part.lower().endswith(".zip")]
    file = PurePosixPath(path)
    # A DICOM file is often named by its UID, whose last number is no extension.
    return "/".join([*folders, file.name if file.suffix[1:].isdigit() else file.stem])


def _as_map(signal: FileSignal, layouts: list[Layout], bad_channels: tuple[str, ...]) -> Recording:
    own, *wanted = layouts
    prepared = prepare_map(signal, own, bad_channels)
    warnings = tuple(dict.fromkeys(signal.warnings + prepared.warnings))
    prepared = replace(prepared, warnings=warnings, simulated=signal.simulated)
    for layout in wanted:
        if taken := [lead for lead in layout.leads if lead in prepared.leads]:
            raise Refused(f"the leads of {layout.name} cannot be added, as the map has a lead {taken[0]}")
        extra = derive_layout(prepared, own, layout)
        prepared = replace(
            prepared,
            leads=prepared.leads + extra.leads,
            microvolts=np.hstack([prepared.microvolts, extra.microvolts]),
            derived=prepared.derived + extra.leads,
        )
    return prepared


def _as_leads(signal: FileSignal, layout: Layout, map_options: tuple[str, ...]) -> FileSignal:
    if layout.name != STANDARD_LAYOUT and not set(layout.leads).intersection(signal.leads):
        raise Refused(
            f"its {len(signal.leads)} channels ({', '.join(signal.leads[:12])}) do not fit layout "
            f"{layout.name}, which has {len(layout.leads)} leads ({', '.join(list(layout.leads)[:12])})"
        )
    warnings = []
    if map_options:
        warnings.append("It is not a map, so bad channels and layouts to derive were not applied.")
    if len(signal.leads) > max(_LOOKS_LIKE_A_MAP, len(layout.leads)):
        warnings.append("It has the channels of a body-surface map, but was imported without a map's layout.")
    return replace(signal, warnings=(*signal.warnings, *warnings))
