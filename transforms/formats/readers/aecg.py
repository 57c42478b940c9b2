"""HL7 annotated ECG, the format of submissions to the FDA."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from transforms.formats.contents import Contents, Unreadable, truncated
from transforms.formats.people import iso_date, person
from transforms.formats.readers import xml
from transforms.formats.readers.tracks import Track, assemble
from transforms.formats.units import SECONDS_PER, microvolts_per, scaled
from transforms.labels import Labels

NAME = "HL7 aECG"
SUFFIXES = (".xml",)

_LEAD_PREFIX = re.compile(r"^MDC_ECG_(?:LEAD|ELEC_POTL)_", re.IGNORECASE)
_DERIVED = re.compile(r"d(I{1,3}|aV[RLF]|V[1-9]|[XYZ])")


def recognises(head: bytes) -> bool:
    return xml.root_name(head) == "annotatedecg"


def load(path: Path) -> Contents:
    root = xml.parse(path)
    tracks: list[Track] = []
    for at, series in enumerate([*root.iter("series"), *root.iter("derivedseries")]):
        median = xml.attribute(series, "code", "code").upper() == "REPRESENTATIVE_BEAT"
        for sequences in series.findall("component/sequenceset"):
            # A derived rhythm series repeats the original after filtering.
            if median or series.tag == "series" or not tracks:
                tracks += _tracks(sequences, at, median)
    return assemble(tracks, _labels(root))


def _tracks(sequences: Element, series: int, median: bool) -> Iterator[Track]:
    coded = [(xml.attribute(each, "code", "code"), each) for each in sequences.findall("component/sequence")]
    time = next((each for code, each in coded if code.upper().startswith("TIME_")), Element("sequence"))
    step_s = xml.optional_number(xml.attribute(time, "value/increment", "value"), "the time increment")
    step_s *= SECONDS_PER.get(xml.attribute(time, "value/increment", "unit").lower() or "s", 0)
    rate_hz = round(1 / step_s, 6) if step_s > 1e-9 else None
    start = series, xml.attribute(time, "value/head", "value")
    leads = [(_LEAD_PREFIX.sub("", code), each) for code, each in coded if each is not time]
    digits = [xml.numbers(each.findtext("value/digits"), f"lead {name}") for name, each in leads]
    longest = max(map(len, digits), default=0)
    for (name, sequence), counts in zip(leads, digits, strict=True):
        if len(counts) < longest and not median:
            raise truncated(f"lead {name}", longest, len(counts))
        scale, unit = _quantity(sequence, "scale")
        origin, origin_unit = _quantity(sequence, "origin")
        if (scale_uv := scaled(scale, unit)) and origin:
            if not (origin_uv := microvolts_per(origin_unit or unit)):
                raise Unreadable(f"the origin of lead {name} is not a voltage")
            counts = counts + origin * origin_uv / scale_uv
        derived = _DERIVED.fullmatch(name)
        name = derived[1] if derived else "-aVR" if name.lower() == "avrneg" else name
        yield Track(name, counts, rate_hz, scale_uv, median, start, unit, bool(derived))


def _quantity(sequence: Element, name: str) -> tuple[float, str]:
    value, unit = (xml.attribute(sequence, f"value/{name}", field) for field in ("value", "unit"))
    return xml.optional_number(value, f"a lead's {name}"), unit


def _labels(root: Element) -> Labels:
    times = (xml.attribute(root, f"effectivetime{part}", "value") for part in ("", "/center", "/low"))
    born = iso_date(xml.attribute(root, ".//subjectdemographicperson/birthtime", "value"))
    return person(
        xml.attribute(root, ".//trialsubject/id", "extension"),
        xml.attribute(root, ".//subjectdemographicperson/administrativegendercode", "code"),
        born=born,
        recorded=iso_date(next(filter(None, times), "")),
    )
