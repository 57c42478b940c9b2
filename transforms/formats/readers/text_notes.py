"""What the lines above a text file's samples state: the rate, the unit and sometimes the channels."""

import re
from collections.abc import Sequence

from transforms.formats.channels import is_lead, lead_name
from transforms.formats.contents import Unreadable
from transforms.formats.readers.text_heading import Heading, split_name
from transforms.formats.readers.timing import is_counter_name, is_time_name
from transforms.formats.table import parse_number
from transforms.formats.units import SECONDS_PER, microvolts_per

#: GE's text export opens each block with its size.
RHYTHM_BLOCK = re.compile(r"rhythm signal:?\s*(\d{1,12})\s*x\s*\d+", re.IGNORECASE)
#: How an Apple Watch names itself, in any language.
WATCH_MODEL = re.compile(r"Watch\d+[,.]\d+")

#: (key in lower case, value) for each ``Key: value`` line.
Pairs = Sequence[tuple[str, str]]

_KEY_AND_VALUE = re.compile(r"""[#%"'\s]*([^:=,;\t"]{1,60}?)["'\s]*[:=,;\t]+["'\s]*(.*?)[,;"'\s]*""")
_RATE_KEY = re.compile(
    r"sampl\w*[ _]?(?:rate|freq\w*)|samples per second|abtast\w+|messrate|fs|rate|frequency"
    r"|fréquence d.échantillonnage|frecuencia de muestreo"
)
_RATE = re.compile(r"(\d+(?:[.,]\d+)?)[\s,;]*(k?)(?:hz|hertz|sps|samples/s\w*)?")
_INTERVAL_KEY = re.compile(r"(?:sampl\w*[ _]?)?interval|sampl\w*[ _]?period")
_INTERVAL = re.compile(r"(\d*[.,]?\d+(?:e-?\d+)?)\s*([^\W\d]+)(?:/sample)?")
_NAMES_KEY = re.compile(
    r"(?:channel ?)?(?:labels?|titles?)|(?:lead|channel)(?:s| ?names?)?|columns|ableitung"
)
_COUNTS_PER = re.compile(r"(?:digits?|counts?|adu|lsb|bits?|units?)\s*(?:/|per)\s*(\w+)")
_FULL_SCALE_COUNTS = 32768
_BARD_WARNING = "The file gives each channel's range but no scale; a range was taken as 32,768 counts."


def add_notes(heading: Heading, lines: Sequence[str], first_is_time: bool = False) -> None:
    """Fill in the heading from the lines above the samples."""
    parts = (_KEY_AND_VALUE.fullmatch(line) for line in lines if len(line) < 20_000)
    pairs = [(pair[1].lower(), pair[2]) for pair in parts if pair]
    heading.notes = dict(reversed(pairs))
    _add_listed_names(heading, pairs, first_is_time)
    unit = ""
    for full_key, value in reversed(pairs):
        key, key_unit = split_name(full_key)
        stated = f"{value} {key_unit}".lower().strip()
        if _RATE_KEY.fullmatch(key) and (rate := _RATE.fullmatch(stated) or _RATE.fullmatch(value.lower())):
            if key not in ("rate", "frequency") or "hz" in stated:
                # In "1,000 Hz" the mark groups thousands, as no ECG is sampled once a second.
                thousands = rate[2] or re.fullmatch(r"[1-9][.,]\d{3}", rate[1])
                heading.rate_hz = (
                    round(float(rate[1].replace(",", ".")) * (1000 if thousands else 1), 6) or None
                )
        elif _INTERVAL_KEY.fullmatch(key):
            heading.rate_hz = heading.rate_hz or _rate_from_interval(stated)
        elif key in ("samples", "samples per channel", "number of samples") and re.fullmatch(
            r"[0-9]{1,12}", value
        ):
            heading.n_samples = int(value)
        elif re.fullmatch(r"(?:amplitude |signal )?(?:units?|resolution|scale|lsb|einheit)", key):
            unit = stated if microvolts_per(stated) else unit
        elif key == "gain" and (per := _COUNTS_PER.search(stated)):
            gain, per_uv = parse_number(re.split(r"[^\d.,]", value)[0]), microvolts_per(per[1])
            if gain and per_uv:
                heading.units = [each or f"{per_uv / gain!r}uV" for each in heading.units]
    heading.units = [
        each or ("" if is_time_name(name) else unit)
        for name, each in zip(heading.names, heading.units, strict=True)
    ]
    if block := next(filter(None, map(RHYTHM_BLOCK.search, lines)), None):
        heading.n_samples = int(block[1])
    _add_bard_channels(heading, pairs)
    _add_biopac_channels(heading, lines)
    _add_labchart_units(heading)
    _add_carto_channels(heading)
    _add_watch_channel(heading, pairs)


def _rate_from_interval(stated: str) -> float | None:
    """The rate from "0.002 s" or "2 msec/sample". An interval of 0.1 s or more is not one between samples."""
    parts = _INTERVAL.fullmatch(stated)
    interval_s = (parse_number(parts[1]) or 0) * SECONDS_PER.get(parts[2], 0) if parts else 0
    return round(1 / interval_s, 6) if 1e-9 < interval_s < 0.1 else None


def _add_listed_names(heading: Heading, pairs: Pairs, first_is_time: bool) -> None:
    """Names from a line such as ``Labels: I II`` or LabChart's ``ChannelTitle=``, failing a header row."""
    listings = [value for key, value in pairs if _NAMES_KEY.fullmatch(key)]
    if any(heading.names) or len(listings) != 1:
        return
    for names in (re.split(r"\s*[\t,;]\s*", listings[0]), listings[0].split()):
        unlisted = heading.n_filled - len(names)
        if unlisted == 0 or (unlisted == 1 and first_is_time):
            cells = [split_name(name.strip('"')) for name in names]
            # One word could be anything, such as a diagnosis or the number of leads.
            if len(names) > 1 or is_lead(lead_name(cells[0][0])):
                for at, (name, unit) in enumerate([("time", "")] * unlisted + cells):
                    heading.names[at], heading.units[at] = name, heading.units[at] or unit
                heading.doubt = ""
                return


def _add_bard_channels(heading: Heading, pairs: Pairs) -> None:
    """Bard LabSystem Pro describes one channel after another."""
    names, ranges = ([value for key, value in pairs if key == wanted] for wanted in ("label", "range"))
    if len(names) == len(ranges) == len(heading.names) and "channel #" in heading.notes:
        heading.names = names
        ranges_uv = map(microvolts_per, ranges)
        heading.units = [
            f"{uv / _FULL_SCALE_COUNTS!r}uV" if uv else text
            for uv, text in zip(ranges_uv, ranges, strict=True)
        ]
        heading.warnings.append(_BARD_WARNING)


def _add_biopac_channels(heading: Heading, lines: Sequence[str]) -> None:
    """Biopac writes "2 msec/sample" and "2 channels", then each channel's name and unit on a line each."""
    texts = [line.strip(" \t,") for line in lines]
    for at, text in enumerate(texts[1:], 1):
        if (count := re.fullmatch(r"(\d{1,4}) channels?", text)) and texts[at - 1].endswith("/sample"):
            heading.rate_hz = _rate_from_interval(texts[at - 1].lower())
            described = texts[at + 1 : at + 1 + 2 * int(count[1])]
            first = heading.n_filled - int(count[1])
            if first < 0:
                raise Unreadable(
                    "it is a Biopac export whose channels differ in length; export one rate at a time"
                )
            if len(described) == 2 * int(count[1]) and first in (0, 1):
                heading.names[: heading.n_filled] = ["time"] * first + described[::2]
                heading.units[: heading.n_filled] = [""] * first + described[1::2]
                # Its times may be in minutes, and are rounded too coarsely to add anything to the rate.
                heading.skips_time, heading.doubt = bool(first and heading.rate_hz), ""


def _add_labchart_units(heading: Heading) -> None:
    """LabChart writes each channel in the unit of its range, unless ``UnitName=`` gives a converted one."""
    titles, ranges, converted = (
        heading.notes.get(key, "").split("\t") for key in ("channeltitle", "range", "unitname")
    )
    first = heading.n_filled - len(titles)
    if not all(ranges) or len(ranges) != len(titles) or first not in (0, 1):
        return
    converted = converted if len(converted) == len(titles) else [""] * len(titles)
    units = [
        own.strip("* ") or text.strip().rpartition(" ")[2]
        for text, own in zip(ranges, converted, strict=True)
    ]
    if len(set(units)) > 1:
        heading.units[first : heading.n_filled] = units
    elif microvolts_per(units[0]):
        heading.assumed_unit = units[0]


def _add_carto_channels(heading: Heading) -> None:
    """Carto's export has the surface leads beside the channels of its catheters."""
    if gain_mv := parse_number(heading.notes.get("raw ecg to mv (gain)", "")):
        surface = [is_lead(lead_name(name)) or is_counter_name(name) for name in heading.names]
        heading.units = [f"{gain_mv!r}mV" if is_surface else "catheter" for is_surface in surface]


def _add_watch_channel(heading: Heading, pairs: Pairs) -> None:
    """An Apple Watch writes its keys in the phone's language, so its lines are known by their values."""
    values = [value for _, value in pairs]
    model = next((at for at, value in enumerate(values) if WATCH_MODEL.fullmatch(value)), None)
    if model is None or heading.n_filled != 1:
        return
    heading.names = ["I"] + [""] * (len(heading.names) - 1)
    for value in values[model + 1 :]:
        if microvolts_per(value):
            heading.units[0] = value
        elif rate := re.fullmatch(r"(\d{3}(?:[.,]\d+)?)\s*\D{1,12}", value):
            heading.rate_hz = parse_number(rate[1])
