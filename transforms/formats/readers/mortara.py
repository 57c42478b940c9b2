"""Mortara ELI XML: one CHANNEL element a lead, with its samples in Base64."""

from pathlib import Path
from xml.etree.ElementTree import Element

from transforms.formats.contents import Contents, Unreadable, truncated
from transforms.formats.encodings import decode_text
from transforms.formats.people import age_in, iso_date, person
from transforms.formats.readers import xml
from transforms.formats.readers.binary import integers, with_gap_value
from transforms.formats.readers.tracks import Track, assemble
from transforms.labels import Labels

NAME = "Mortara ELI XML"
SUFFIXES = (".xml",)

_STORAGE = {"bits": "16", "format": "SIGNED", "encoding": "BASE64"}


def recognises(head: bytes) -> bool:
    # Other makers call their document element ECG too.
    marks = ("UNITS_PER_MV", "ACQUISITION_TIME")
    return xml.root_name(head) == "ecg" and any(mark in decode_text(head).upper() for mark in marks)


def load(path: Path) -> Contents:
    root = xml.parse(path)
    channels = root.findall("channel")
    if len({xml.optional_number(channel.get("offset"), "OFFSET") for channel in channels}) > 1:
        raise Unreadable("its channels differ in OFFSET, which could be a shift in time or in voltage")
    tracks = [_track(channel.attrib, median=False) for channel in channels] or [
        _track(cycle.attrib | channel.attrib, median=True)
        for cycle in root.findall("typical_cycle")
        for channel in cycle.findall("typical_cycle_channel")
    ]
    return assemble(tracks, _labels(root))


def _track(stated: dict[str, str], median: bool) -> Track:
    name = stated.get("name", "")
    if any(stated.get(key, usual).upper() != usual for key, usual in _STORAGE.items()):
        raise Unreadable(f"lead {name} is not stored as signed 16-bit integers in Base64")
    declared, rate_hz, per_mv = (
        xml.optional_number(stated.get(key.lower()), key)
        for key in ("DURATION", "SAMPLE_FREQ", "UNITS_PER_MV")
    )
    counts = integers(xml.from_base64(stated.get("data"), f"lead {name}"), "<i2")
    if len(counts) < declared:
        raise truncated(f"lead {name}", int(declared), len(counts))
    scale_uv = 1000 / per_mv if per_mv else None
    return Track(name, with_gap_value(counts), rate_hz or None, scale_uv, median, unit="mV")


def _labels(root: Element) -> Labels:
    typed = {
        field.get("label", "").strip(": ").lower(): field.get("value", "")
        for field in root.iter("demographic_field")
    }
    patient_id = xml.attribute(root, "subject", "id") or typed.get("id")
    sex = xml.attribute(root, "subject", "gender") or typed.get("sex") or typed.get("gender")
    age = age_in(root.get("age") or typed.get("age"), root.get("age_units") or "years")
    born = iso_date(
        xml.attribute(root, "subject", "dob_xml") or xml.attribute(root, "subject", "dob") or typed.get("dob")
    )
    return person(patient_id, sex, age, born, iso_date(root.get("acquisition_time")))
