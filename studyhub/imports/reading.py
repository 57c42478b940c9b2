"""From one item of an import to a signal under its layout."""

import weakref
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from studyhub.imports.options import ImportOptions
from studyhub.imports.saving import Incoming, prepare
from studyhub.imports.staging import Staging
from studyhub.recordings.layouts import get_layout
from studyhub.recordings.models import Import, ImportItem
from transforms.cohorts.opening import open_record, record_name, under_layout
from transforms.formats import FileSignal, Found


class ItemReader:
    def __init__(self, batch: Import) -> None:
        self._study, self._staging = batch.study, Staging(batch)
        self._options = ImportOptions.of(batch.options)
        self._layout = cache(partial(get_layout, batch.study))
        self._held: tuple[object, Path] | None = None
        self._copies = ExitStack()
        weakref.finalize(self, self._copies.close)

    def found(self, item: ImportItem) -> Found:
        """The record, with its files on this machine until another file is asked for."""
        # The records of one file share its copy, which may have to be fetched from an object store.
        place = (item.folder, item.found["files"])
        if self._held is None or self._held[0] != place:
            self._held = None
            self._copies.close()
            self._held = place, self._copies.enter_context(self._staging.on_disk(*place))
        found = Found.from_json(item.found, self._held[1])
        return replace(found, layout=found.layout or self._options.layout)

    def open(self, found: Found) -> FileSignal:
        return open_record(found, self._layout)

    def prepare(self, item: ImportItem) -> Incoming:
        found = self.found(item)
        opened = self.open(found)
        bad_channels = found.bad_channels + self._options.bad_channels
        signal, layouts = under_layout(opened, self._layout, bad_channels, self._options.derive)
        name, credit = record_name(found.name), found.credit or self._options.credit
        return prepare(self._study, name, signal, opened.labels, layouts, found.originals, credit)
