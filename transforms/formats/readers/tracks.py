"""Carts store several waveforms in one file. The rhythm strip is the one to read, wherever it stands."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from transforms.formats.channels import is_lead, lead_name
from transforms.formats.contents import Channel, Contents, Unreadable, fetch_from_each
from transforms.labels import Labels
from transforms.wording import listed

_FIRST_CODES = "I II V1 V2 V3 V4 V5 V6 V7 V2R V3R V4R V5R V6R V7R X Y Z CC5 CM5 LA RA LL fI fE fC fA fM fF fH"
_FROM_61 = "III aVR aVL aVF -aVR V8 V9 V8R V9R"
_FROM_87 = "V VR VL VF MCL MCL1 MCL2 MCL3 MCL4 MCL5 MCL6"
#: The lead codes of SCP-ECG, which DICOM and ISO/IEEE 11073 share.
CODED_LEADS = {
    code: name
    for first, names in ((1, _FIRST_CODES), (61, _FROM_61), (87, _FROM_87), (131, "ES AS AI"))
    for code, name in enumerate(names.split(), start=first)
}


@dataclass(frozen=True)
class Track:
    """One lead of one waveform."""

    name: str
    samples: np.ndarray
    rate_hz: float | None
    scale_uv: float | None
    #: An averaged beat, not a rhythm strip.
    median: bool = False
    #: Equal among tracks that were recorded together.
    start: object = 0
    unit: str = ""
    derived: bool = False


def assemble(tracks: Sequence[Track], labels: Labels, warnings: Sequence[str] = ()) -> Contents:
    """The largest set of simultaneous leads, from a rhythm strip if there is one."""
    if not tracks:
        raise Unreadable("it holds no waveform")
    notes = list(warnings)
    if not (strips := [track for track in tracks if not track.median]):
        notes.append("The file holds only a median beat, no rhythm strip.")
    groups: dict[object, list[Track]] = {}
    for track in strips or tracks:
        groups.setdefault((track.start, track.rate_hz, len(track.samples)), []).append(track)
    best = max(groups.values(), key=_worth)
    if others := [track.name for group in groups.values() if group is not best for track in group]:
        notes.append(f"Left out for not being recorded together with the rest: {listed(others)}.")
    channels = [
        Channel(track.name, len(track.samples), track.rate_hz, track.scale_uv, track.unit, track.derived)
        for track in best
    ]
    return Contents(channels, fetch_from_each([track.samples for track in best]), labels, notes)


def _worth(group: list[Track]) -> tuple[int, int]:
    return sum(is_lead(lead_name(track.name)) for track in group), len(group) * len(group[0].samples)
