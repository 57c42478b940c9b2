"""Carts store several waveforms in one file. The rhythm strip is the one to read, wherever it stands."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from transforms.formats.channels import is_lead, lead_name
from transforms.formats.contents import Channel, Contents, Unreadable, check_channel_count, fetch_from_each
from transforms.labels import Labels
from transforms.leads import FRONTAL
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


@dataclass(frozen=True, eq=False)
class Track:
    """One lead of one waveform."""

    name: str
    samples: np.ndarray
    rate_hz: float | None
    scale_uv: float | None
    #: An averaged beat, not a rhythm strip.
    median: bool = False
    #: Equal among the tracks of one waveform.
    start: object = 0
    unit: str = ""
    derived: bool = False
    #: How many sampling intervals after the waveform's start its first sample was taken.
    delay: float = 0
    #: See Channel.per_count.
    per_count: float = 1
    #: From a filtered or otherwise processed copy of the recording.
    processed: bool = False


def assemble(tracks: Sequence[Track], labels: Labels, warnings: Sequence[str] = ()) -> Contents:
    """The largest set of simultaneous leads, from a rhythm strip if there is one."""
    if not tracks:
        raise Unreadable("it holds no waveform")
    check_channel_count(len({track.name for track in tracks}))
    notes = list(warnings)
    if not (strips := [track for track in tracks if not track.median]):
        notes.append("The file holds only a median beat, no rhythm strip.")
    groups: dict[object, list[Track]] = {}
    for track in strips or tracks:
        groups.setdefault((track.start, track.rate_hz, len(track.samples)), []).append(track)
    best = max((each for group in groups.values() for each in _simultaneous(group)), key=_worth)
    kept = {track.name for track in best}
    others = dict.fromkeys(track.name for track in strips or tracks if track not in best)
    if apart := [name for name in others if name not in kept]:
        notes.append(f"Left out for not being recorded together with the rest: {listed(apart)}.")
    if again := [name for name in others if name in kept]:
        notes.append(f"The file holds more than one strip of {listed(again)}. Only one was read.")
    if len({track.delay for track in best}) > 1:
        notes.append("The leads start at different times. They were aligned, and cut to the time they share.")
    samples = _aligned(best)
    channels = [
        Channel(
            track.name,
            len(values),
            track.rate_hz,
            track.scale_uv,
            track.unit,
            track.derived,
            per_count=track.per_count,
        )
        for track, values in zip(best, samples, strict=True)
    ]
    return Contents(channels, fetch_from_each(samples), labels, notes)


def _simultaneous(group: list[Track]) -> Iterator[list[Track]]:
    """The sets of equally long tracks that share more than half of their time."""
    for first in sorted({track.delay for track in group}):
        yield [track for track in group if 0 <= track.delay - first < max(1, len(track.samples) / 2)]


def _worth(group: list[Track]) -> tuple[int, bool, int]:
    """More leads come first, then original samples, then more samples. Two frontal leads give all six."""
    names = [name for track in group if is_lead(name := lead_name(track.name))]
    frontal = sum(name in FRONTAL for name in names)
    n_leads = len(names) + (len(FRONTAL) - frontal if frontal > 1 else 0)
    return n_leads, not all(track.processed for track in group), len(group) * len(group[0].samples)


def _aligned(tracks: list[Track]) -> list[np.ndarray]:
    """Each track's samples at the instants of the last track to start, for as long as all of them last."""
    latest = max(track.delay for track in tracks)
    shifts = [round(latest - track.delay, 2) for track in tracks]
    n_samples = len(tracks[0].samples) - math.ceil(max(shifts))
    aligned = []
    for track, shift in zip(tracks, shifts, strict=True):
        samples, (whole, part) = track.samples, divmod(shift, 1)
        if part:
            # Cubic interpolation from four neighbours, so that a gap spreads no further than those.
            nodes = np.arange(-1, 3)
            weights = np.linalg.solve(np.vander(nodes).T, np.vander([part], 4)[0])
            samples = np.correlate(
                np.pad(samples.astype(float), (1, 2), "reflect", reflect_type="odd"), weights
            )
        aligned.append(samples[int(whole) : int(whole) + n_samples])
    return aligned
