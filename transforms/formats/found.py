"""One record that discovery found: enough to read it later, on any machine."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from transforms.formats.facts import Facts
from transforms.formats.people import overlay
from transforms.formats.reading import AnyPath, FileSignal, open_as
from transforms.labels import Labels


@dataclass(frozen=True)
class Credit:
    name: str
    licence: str
    citation: str


@dataclass(frozen=True)
class Found:
    #: For display: the path below the folder or zip that the user gave.
    name: str
    #: Where the files are on this machine.
    folder: Path
    #: Names within the folder: the main file, then those that it needs.
    files: tuple[str, ...]
    labels: Labels = field(default_factory=Labels)
    facts: Facts = field(default_factory=Facts)
    credit: Credit | None = None
    layout: str = ""
    bad_channels: tuple[str, ...] = ()

    @property
    def path(self) -> Path:
        return self.folder / self.files[0]

    @property
    def originals(self) -> list[Path]:
        """The files that are this record's own. A file of many recordings belongs to none of them."""
        own = self.files if self.facts.record is None else ()
        return [path for name in own if (path := self.folder / name).is_file()]

    def to_json(self, pseudonym: Callable[[str], str] | None = None) -> dict[str, Any]:
        """Everything but the folder. A patient id is never written: ``pseudonym`` turns it into a subject."""
        labels = dict(vars(self.labels), codes=list(self.labels.codes))
        if (patient_id := labels.pop("patient_id")) and not labels["subject"]:
            if pseudonym is None:
                raise TypeError("a record that is labelled by patient id needs a pseudonym function")
            labels["subject"] = pseudonym(str(patient_id))
        return {
            "name": self.name,
            "files": list(self.files),
            "labels": labels,
            "facts": self.facts.as_kwargs(),
            "credit": self.credit and asdict(self.credit),
            "layout": self.layout,
            "bad_channels": list(self.bad_channels),
        }

    @classmethod
    def from_json(cls, data: dict[str, Any], folder: AnyPath) -> "Found":
        return cls(
            name=data["name"],
            folder=Path(folder),
            files=tuple(data["files"]),
            labels=Labels(**data["labels"] | {"codes": tuple(data["labels"]["codes"])}),
            facts=Facts(**data["facts"]),
            credit=Credit(**data["credit"]) if data["credit"] else None,
            layout=data["layout"],
            bad_channels=tuple(data["bad_channels"]),
        )


def open_found(found: Found, folder: AnyPath | None = None) -> FileSignal:
    """Open a record where it was found, or in the folder to which its files were copied."""
    signal = open_as(Path(folder or found.folder) / found.files[0], found.name, found.facts)
    return replace(signal, labels=overlay(signal.labels, found.labels), layout=found.layout or signal.layout)
