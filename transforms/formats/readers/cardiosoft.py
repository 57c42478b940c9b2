"""GE CardioSoft XML: a resting ECG's strip, or an exercise test's full disclosure."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from transforms.formats.contents import Contents, truncated
from transforms.formats.people import age_between, age_in, date_of, person
from transforms.formats.readers import xml
from transforms.formats.readers.binary import with_gap_value
from transforms.formats.readers.tracks import Track, assemble
from transforms.formats.units import scaled
from transforms.labels import Labels

NAME = "GE CardioSoft XML"


def recognises(head: bytes) -> bool:
    return xml.root_name(head) == "cardiologyxml"


def load(path: Path) -> Contents:
    root = xml.parse(path)
    tracks = [track for block in root.findall("stripdata") for track in _strips(block, median=False)]
    tracks += [track for block in root.findall("fulldisclosure") for track in _full_disclosure(block)]
    tracks = tracks or [track for block in root.iter("mediansamples") for track in _strips(block, True)]
    return assemble(tracks, _labels(root))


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


def _full_disclosure(block: Element) -> Iterator[Track]:
    """One list in which the leads alternate sample by sample."""
    names = xml.text(block, "leadorder").replace(",", " ").split()
    data = block.find("fulldisclosuredata")
    if data is None or not names:
        return
    listing = " ".join([data.text or "", *(child.tail or "" for child in data)])
    counts = xml.numbers(listing, "the full disclosure")
    if spare := -len(counts) % len(names):
        raise truncated("its full disclosure", len(counts) + spare, len(counts), "values")
    for name, samples in zip(names, counts.reshape(-1, len(names)).T, strict=True):
        yield _track(block, name, samples, False, block)


def _date(root: Element, path: str) -> date | None:
    return date_of(*(xml.text(root, f"{path}/{part}") for part in ("year", "month", "day")))


def _labels(root: Element) -> Labels:
    age = age_in(
        xml.text(root, "patientinfo/age"), xml.attribute(root, "patientinfo/age", "units") or "years"
    )
    if age is None:
        age = age_between(_date(root, "patientinfo/birthdatetime"), _date(root, "observationdatetime"))
    return person(xml.text(root, "patientinfo/pid"), xml.text(root, "patientinfo/gender"), age)
