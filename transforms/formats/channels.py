"""Which channels are ECG leads, and what they are called."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from transforms.formats import limits
from transforms.formats.contents import Channel, Unreadable
from transforms.formats.units import could_be_voltage
from transforms.leads import FRANK, FRONTAL, PRECORDIAL, STANDARD_12, canonical_lead
from transforms.wording import listed

#: Given in place of a name, this leaves a column out.
SKIP = "-"
FEWEST_MAP_ELECTRODES = 16

_ROMANCE = {"DI": "I", "DII": "II", "DIII": "III"}
#: Words around a lead's name that do not change which lead it is, as in "CH7_V1" and "Ableitung II".
_AFFIXES = re.compile(
    r"^(?:ableitung|d[eé]riva\w{3,5}|strip|rhythm|ch(?:annel)?[ _]?\d+)[\s_:.]+|[\s_.]+(?:e[ck]g|lead)$|^=",
    re.I,
)
_TRAILING_MINUS = re.compile(r"(av[rlf])[-−–]", re.IGNORECASE)
#: Names that could be any numbered channels, and what they stand for in a file that also has aVR.
_BESIDE_AVR = (
    *(
        dict(zip((f"{prefix}{at}" for at in "123"), FRONTAL, strict=False))
        for prefix in ("d", "l", "lead", "")
    ),
    dict(zip(("l", "ll", "lll"), FRONTAL, strict=False)),
    {f"c{at}": lead for at, lead in enumerate(PRECORDIAL, 1)},
)
_TYPED = re.compile(r"(?<![a-z])e[ck]g(?![a-z])", re.IGNORECASE)
_LEAD = re.compile(r"-(?:av[rlf]|i{1,3}|v\d)|v\d?r?|ml ?i{1,3}|mcl\d?|mv\d|c[cm]\d|es|as|ai", re.IGNORECASE)
_OTHER_SIGNAL = re.compile(
    r"""(?<![a-z])(?:
        eeg|eog|emg|eda|gsr|scg|pcg|ppg|pleth\w*|resp\w*|s[ap]o2|(?:et)?co2|n?i?bp|abp|art|pap|cvp|icp|
        pressure|temp\w*|hr|heart.?rate|pulse|(?:air)?flow|snore|thorax|abdo\w*|acc|accel\w*|gyro\w*|
        status|trig\w*|dtrig|stim\w*|mark(?:er)?s?|events?|annotations?|battery|
        id|patient|subject|labels?|class|comments?|quality|
        cs|his|hbe|hra|rva?|abl|egm
    )(?![a-z])""",
    re.IGNORECASE | re.VERBOSE,
)
_SCALP_LANDMARK = re.compile(r"(?:fp[12]|[fcp]z)(?:-\w+)?", re.IGNORECASE)
_SCALP = re.compile(r"(?:fp|af|f[ct]|[ct]p|po|[afcptom])(?:z|\d{1,2})(?:-\w+)?", re.IGNORECASE)
_NUMBERED = re.compile(r"\D{0,10}\d+")


@lru_cache(maxsize=4096)
def lead_name(name: str) -> str:
    """The usual spelling of a channel's name, if it is a standard lead. Other names are only trimmed."""
    name = canonical_lead("".join(letter if letter.isprintable() else " " for letter in name))
    # Normalising spells out the Roman numerals of East Asian fonts.
    bare = canonical_lead(_TRAILING_MINUS.sub(r"-\1", _AFFIXES.sub("", unicodedata.normalize("NFKC", name))))
    bare = _ROMANCE.get(bare.upper(), bare)
    return bare if bare.removeprefix("-") in STANDARD_12 else name[: limits.MAX_NAME_LENGTH]


def lead_names(names: Sequence[str]) -> list[str]:
    """The usual spelling of a file's names. Beside aVR, D1 to D3 are I to III, and C1 to C6 are V1 to V6."""
    names = [lead_name(name) for name in names]
    for meanings in _BESIDE_AVR if {"aVR", "-aVR"} & {*names} else ():
        keys = [re.sub("[ _]", "", name.lower()) for name in names]
        # More numbers show that these are a map's electrodes.
        goes_on = f"{[*meanings][-1][:-1]}{len(meanings) + 1}" in keys
        if meanings.keys() <= {*keys} and not {*meanings.values()} & {*names} and not goes_on:
            names = [meanings.get(key, name) for key, name in zip(keys, names, strict=True)]
    return names


def is_lead(name: str) -> bool:
    """Whether the name alone shows an ECG lead."""
    return says_which_lead(name) or bool(_TYPED.search(name))


def says_which_lead(name: str) -> bool:
    """Whether the name shows which lead it is, as V1 does and ECG1 does not."""
    return name in STANDARD_12 + FRANK or bool(_LEAD.fullmatch(name))


def is_other_signal(name: str, unit: str) -> bool:
    """Whether the name or unit shows something else: "ECG HR" is a rate, and an X in g an acceleration."""
    return name not in STANDARD_12 and bool(not could_be_voltage(unit) or _OTHER_SIGNAL.search(name))


def upright(leads: Sequence[str]) -> tuple[tuple[str, ...], list[int]]:
    """The names without the sign of an inverted lead such as -aVR, and the factor that undoes each."""
    absent = {*STANDARD_12, *FRANK} - {*leads}
    signs = [-1 if name[:1] == "-" and name[1:] in absent else 1 for name in leads]
    return tuple(name[1:] if sign < 0 else name for name, sign in zip(leads, signs, strict=True)), signs


def choose_leads(channels: Sequence[Channel], names: Sequence[str]) -> tuple[dict[str, int], list[str]]:
    """Lead name -> channel index for the ECG channels, and warnings on the rest."""
    offered = [at for at, name in enumerate(names) if name != SKIP]
    chosen = _ecg_channels(channels, names, offered)
    if not chosen:
        raise Unreadable(
            f"none of its channels is an ECG lead ({listed(names)}); if one is, give the lead names and "
            "overrule the file"
        )
    warnings = []
    if others := sorted(set(offered) - set(chosen)):
        warnings.append(f"Left out as not ECG: {listed(names[at] for at in others)}.")
    voters = [at for at in chosen if is_lead(names[at])] or chosen
    rate_hz = Counter(channels[at].rate_hz for at in voters).most_common(1)[0][0]
    if apart := [names[at] for at in chosen if channels[at].rate_hz != rate_hz]:
        warnings.append(f"Left out for being sampled at another rate than the rest: {listed(apart)}.")
    return _distinct(names, [at for at in chosen if channels[at].rate_hz == rate_hz]), warnings


def _ecg_channels(channels: Sequence[Channel], names: Sequence[str], offered: list[int]) -> list[int]:
    offered = [at for at in offered if not is_other_signal(names[at], channels[at].unit)]
    unknown = [at for at in offered if not is_lead(names[at])]
    # Beside calibrated leads, a channel with neither a lead's name nor a voltage is something else.
    calibrated = any(channels[at].scale_uv for at in offered if is_lead(names[at]))
    on_scalp = any(_SCALP_LANDMARK.fullmatch(names[at]) for at in unknown)
    plausible = {
        at
        for at in unknown
        if (channels[at].scale_uv or not calibrated) and not (on_scalp and _SCALP.fullmatch(names[at]))
    }
    # Where a file calls some channels "ECG", the rest are something else, unless they are a map's electrodes.
    if plausible and any(_TYPED.search(names[at]) for at in offered):
        numbered = {at for at in plausible if _NUMBERED.fullmatch(names[at])}
        plausible = numbered if len(numbered) >= FEWEST_MAP_ELECTRODES else set()
    return sorted(set(offered) - set(unknown) | plausible)


def _distinct(names: Sequence[str], chosen: list[int]) -> dict[str, int]:
    leads: dict[str, int] = {}
    for at in chosen:
        name = names[at]
        if name in leads and name in STANDARD_12 + FRANK:
            raise Unreadable(f"lead {name} appears twice, as channels {leads[name] + 1} and {at + 1}")
        while name in leads:
            name = f"{name} ({at + 1})"
        leads[name] = at
    return leads
