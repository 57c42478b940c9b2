"""The comment lines that keep a written recording marked as derived or simulated."""

from collections.abc import Iterable, Mapping
from typing import Protocol
from urllib.parse import quote, unquote

from transforms.formats import limits
from transforms.formats.contents import Contents
from transforms.leads import STANDARD_LAYOUT


class Marked(Protocol):
    """A recording or signal that says where its leads come from. Fields are as in Recording."""

    @property
    def derived(self) -> tuple[str, ...]: ...

    @property
    def layout(self) -> str: ...

    @property
    def simulated(self) -> bool: ...


def mark_lines(recording: Marked) -> list[str]:
    """``Key: value`` lines. Names are percent-encoded, so none can break out of its line or cell."""
    lines = ["Simulated: yes"] * recording.simulated
    if recording.derived:
        lines.append("Derived leads: " + " ".join(quote(name, safe="") for name in recording.derived))
    if recording.layout != STANDARD_LAYOUT:
        lines.append(f"Electrode layout: {quote(recording.layout)}")
    return lines


def notes_in(lines: Iterable[str]) -> dict[str, str]:
    return {key.strip().lower(): value.strip() for key, _, value in (line.partition(":") for line in lines)}


def apply_marks(source: Contents, notes: Mapping[str, str]) -> Contents:
    """``notes`` holds a file's ``Key: value`` lines under lower-case keys."""
    derived = {unquote(name) for name in notes.get("derived leads", "").split()}
    for channel in source.channels:
        channel.derived = channel.derived or channel.name in derived
    source.simulated = notes.get("simulated", "").lower() in ("yes", "true", "1")
    layout = unquote(notes.get("electrode layout", ""))[: 4 * limits.MAX_NAME_LENGTH]
    source.layout = layout if layout.isprintable() else ""
    return source
