"""GE MUSE XML: a median and a rhythm waveform, usually of eight leads, in Base64."""

import zlib
from datetime import date
from pathlib import Path
from xml.etree.ElementTree import Element

from transforms.formats.contents import Contents, Unreadable, truncated
from transforms.formats.people import age_in, date_of, iso_date, person
from transforms.formats.readers import xml
from transforms.formats.readers.binary import integers, with_gap_value
from transforms.formats.readers.tracks import Track, assemble
from transforms.formats.units import scaled
from transforms.labels import Labels
from transforms.wording import listed

NAME = "GE MUSE XML"
SUFFIXES = (".xml",)


def recognises(head: bytes) -> bool:
    return xml.root_name(head) == "restingecg"


def load(path: Path) -> Contents:
    root = xml.parse(path)
    waveforms = root.findall("waveform")
    strips = [each for each in waveforms if xml.text(each, "waveformtype").lower() != "median"]
    tracks, damaged = [], []
    for waveform in strips or waveforms:
        for lead in waveform.findall("leaddata"):
            name = xml.text(lead, "leadid")
            data = xml.from_base64(lead.findtext("waveformdata"), f"lead {name}")
            tracks.append(_track(name, data, lead, waveform, median=not strips))
            if xml.text(lead, "leaddatacrc32") not in ("", "0", str(zlib.crc32(data))):
                damaged.append(name)
    warnings = [f"The file's checksum does not match the samples of {listed(damaged)}."] * bool(damaged)
    return assemble(tracks, _labels(root), warnings)


def _track(name: str, data: bytes, lead: Element, waveform: Element, median: bool) -> Track:
    def field(parent: Element, tag: str) -> float:
        return xml.optional_number(parent.findtext(tag.lower()), tag)

    size, exponent = field(lead, "LeadSampleSize") or 2, field(waveform, "SampleExponent")
    if size not in (1, 2, 4) or abs(exponent) > 6:
        raise Unreadable(f"lead {name} has an impossible LeadSampleSize or SampleExponent")
    counts = integers(data, f"<i{size:.0f}")
    if len(counts) < (declared := int(field(lead, "LeadSampleCountTotal"))):
        raise truncated(f"lead {name}", declared, len(counts))
    unit = xml.text(lead, "leadamplitudeunits")
    return Track(
        name,
        with_gap_value(counts) if size == 2 else counts,
        field(waveform, "SampleBase") * 10**exponent or None,
        scaled(field(lead, "LeadAmplitudeUnitsPerBit"), unit),
        median,
        start=(xml.text(waveform, "waveformstarttime"), field(lead, "LeadTimeOffset")),
        unit=unit,
        delay=field(lead, "LeadOffsetFirstSample"),
    )


def _date(text: str) -> date | None:
    month, day, year = [*text.replace("/", "-").split("-"), "", ""][:3]
    return iso_date(text) or date_of(year, month, day)


def _labels(root: Element) -> Labels:
    patient_id, sex, stated, unit, born = (
        xml.text(root, f"patientdemographics/{tag}")
        for tag in ("patientid", "gender", "patientage", "ageunits", "dateofbirth")
    )
    recorded = _date(xml.text(root, "testdemographics/acquisitiondate"))
    return person(patient_id, sex, age_in(stated, unit or "years"), _date(born), recorded)
