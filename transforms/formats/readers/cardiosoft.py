"""GE CardioSoft XML: a resting ECG's strip, or an exercise test's full disclosure."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from transforms.formats.contents import Contents, Unreadable, truncated
from transforms.formats.people import age_in, date_of, person
from transforms.formats.readers import xml
from transforms.formats.readers.binary import with_gap_value
from transforms.formats.readers.tracks import Track, assemble
from transforms.formats.units import scaled
from transforms.labels import Labels

NAME = "GE CardioSoft XML"
SUFFIXES = (".xml",)


def recognises(head: bytes) -> bool:
    return xml.root_name(head) == "cardiologyxml"


def load(path: Path) -> Contents:
    root = xml.parse(path)
    warnings: list[str] = []
    tracks = [track for block in root.findall("stripdata") for track in _strips(block, median=False)]
    # A resting ECG's strip is the recording. An exercise test's strips are excerpts of its full disclosure.
    if root.find("stripdata/waveformdata") is None:
        tracks += [track for block in root.findall("fulldisclosure") for track in _disclosed(block, warnings)]
    tracks = tracks or [track for block in root.iter("mediansamples") for track in _strips(block, True)]
    return assemble(tracks, _labels(root), warnings)


def _track(block: Element, name: str, counts: np.ndarray, median: bool, start: object) -> Track:
    rate_hz = xml.optional_number(block.findtext("samplerate"), "SampleRate") or None
    resolution = xml.optional_number(block.findtext("resolution"), "Resolution")
    scale_uv = scaled(resolution, xml.attribute(block, "resolution", "units"))
    return Track(name, with_gap_value(counts), rate_hz, scale_uv, median, start)


def _strips(block: Element, median: bool) -> Iterator[Track]:
    declared = int(xml.optional_number(block.findtext("channelsamplecounttotal"), "ChannelSampleCountTotal"))
    for strip in [block, *block.findall("strip")]:
        for lead in strip.findall("waveformdata"):
            name = lead.get("lead", "")
            counts = xml.numbers(lead.text, f"lead {name}")
            if len(counts) < declared:
                raise truncated(f"lead {name}", declared, len(counts))
            yield _track(block, name, counts, median, strip)


def _disclosed(block: Element, warnings: list[str]) -> Iterator[Track]:
    """The leads of a full disclosure, which is one list for all of them."""
    names = xml.text(block, "leadorder").replace(",", " ").split()
    data = block.find("fulldisclosuredata")
    if data is None or not names:
        return
    listing = " ".join([data.text or "", *(child.tail or "" for child in data)])
    counts = xml.numbers(listing, "the full disclosure")
    second = round(xml.optional_number(block.findtext("samplerate"), "SampleRate"))
    if not 0 < second * len(names) <= len(counts):
        raise Unreadable("its full disclosure states no sampling rate, or lasts less than a second")
    # UK Biobank's files hold one second of each lead in turn, but leads that alternate sample by sample are
    # described too. The wrong reading jumps between leads, so the right one is the smoother.
    leads = min((_in_turns(counts, len(names), turn) for turn in (second, 1)), key=_roughness)
    if leads.size < len(counts):
        warnings.append("The full disclosure ends before every lead has had its turn. That end was left out.")
    for name, samples in zip(names, leads, strict=True):
        yield _track(block, name, samples, False, block)


def _in_turns(counts: np.ndarray, n_leads: int, turn: int) -> np.ndarray:
    """Leads x samples, from a list that holds ``turn`` samples of each lead in turn."""
    whole = len(counts) - len(counts) % (n_leads * turn)
    return counts[:whole].reshape(-1, n_leads, turn).swapaxes(0, 1).reshape(n_leads, -1)


def _roughness(leads: np.ndarray) -> float:
    return float(np.abs(np.diff(leads)).sum() / leads.size)


def _date(root: Element, path: str) -> date | None:
    return date_of(*(xml.text(root, f"{path}/{part}") for part in ("year", "month", "day")))


def _labels(root: Element) -> Labels:
    age = age_in(
        xml.text(root, "patientinfo/age"), xml.attribute(root, "patientinfo/age", "units") or "years"
    )
    dates = _date(root, "patientinfo/birthdatetime"), _date(root, "observationdatetime")
    return person(xml.text(root, "patientinfo/pid"), xml.text(root, "patientinfo/gender"), age, *dates)
