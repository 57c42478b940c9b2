"""What the variables of a MATLAB, NumPy or HDF5 file mean, going by their names, and what they state."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from transforms.formats import limits
from transforms.formats.channels import is_lead, lead_name, says_which_lead
from transforms.formats.encodings import decode_field
from transforms.formats.readers.stored import UNREAD, Array, Variables, extent, window

#: What -> the names it goes by, in lower case without punctuation.
NAMES = {
    "signal": r"(?:raw|p|d)?(?:ecg|ekg|signal|sig|data|val|potval|potential|tracing|bspm?|rhythm|waveform)s?",
    "rate": r"fs|sf|sr|freq|frequency|sfreq|srate|(?:sampl(?:e|ing))?(?:rate|freq|frequency)(?:hz)?|fsample"
    r"|hz|fshz|samp(?:freq|rate)",
    "leads": r"(?:lead|channel|chan|ch|sig|signal|electrode)(?:s|names?|labels?|order)"
    r"|labels?|names|desc|columns|titles",
    "unit": r"units?",
    "gain": r"(?:adc)?gains?",
    "scale": r"(?:amplitude|adc)?(?:scal(?:e|ing)(?:factor)?s?|resolutions?)|lsb|multiplier|[um]vper\w+",
    "zero": r"adczero|baseline",
    "time": r"t|tm|times?|times?(?:s|ms)",
    "sex": r"sex(?:es)?|genders?",
    "male": r"ismale",
    "age": r"ages?",
    "fold": r"(?:strat)?folds?",
    "id": r"(?:patient|pat|p)ids?|idpatients?|mrns?",
    "subject": r"subject(?:id)?s?|participant(?:id)?s?|patients?",
    "record": r"(?:exam|e[ck]g|rec|record|recording|study|sample|signal|trace|tracing|file)(?:id|name)s?"
    r"|ids?|id(?:exam|e[ck]g)|records?|files?|f?names|paths?",
    "codes": r"labels?|y|dx|diagnos[ie]s|codes?|targets?",
    "classes": r"class(?:es|names)|labelnames|codenames",
    "interval": r"isi",
    "interval unit": r"isiunits",
    "simulated": r"simulated",
}
NOT_SIGNAL = re.compile(r"median|averag|template|mean", re.IGNORECASE)


def is_unread(array: Array) -> bool:
    """Whether the variable is a MATLAB object or a pickle, which was not decoded."""
    return isinstance(array, np.ndarray) and array.dtype.kind == "U" and UNREAD in "".join(array.flat[:1])


def unread_kinds(variables: Variables) -> dict[str, str]:
    """The names of the variables that were not decoded, with the kind of each."""
    return {name: str(window(array).flat[0])[1:] for name, array in variables.items() if is_unread(array)}


def lead_names(variables: Variables, signal: str) -> list[str]:
    """From a variable that is called so or, if that names no leads, from any text that does."""
    names = _split_names(stated(variables, "leads", signal, text=True))
    if len(names) > 1 and are_leads(names):
        return names
    listings = {name: _split_names(texts) for name, texts in _texts(variables).items()}
    fitting = [name for name, each in listings.items() if len(each) > 1 and are_leads(each)]
    sizes = extent(variables[signal].shape) if signal in variables else ()
    found = nearest([name for name in fitting if len(listings[name]) in sizes], signal)
    return listings[found] if found else names


def are_leads(names: Collection[object]) -> bool:
    return 2 * sum(is_lead(lead_name(decode_field(name))) for name in names) > len(names)


def _split_names(names: list[str]) -> list[str]:
    """One text may list all the names."""
    if len(names) != 1:
        return names
    words = names[0].split()
    spaced = len(words) > 1 and all(says_which_lead(lead_name(word)) for word in words)
    return words if spaced else re.split(r"\s*[,;]\s*", names[0])


def _texts(variables: Variables) -> dict[str, list[str]]:
    """The short variables of text. The fields of a struct array, such as chan/1/label, count as one."""
    texts: dict[str, list[str]] = {}
    for name, array in variables.items():
        if isinstance(array, np.ndarray) and array.dtype.kind in "SU" and array.size <= limits.MAX_CHANNELS:
            whole = re.sub(r"/\d+(?=/[^/]+$)", "", name)
            texts.setdefault(whole, []).extend(map(decode_field, np.ravel(array).tolist()))
    return texts


def split_codes(texts: Sequence[str]) -> tuple[str, ...]:
    return tuple(code for text in texts for part in re.split(r"[;,|]", text) if (code := part.strip()))


def leaf_of(name: str) -> str:
    return name.rpartition("/")[2]


def word_of(name: str) -> str:
    return re.sub(r"[\W_]", "", leaf_of(name).lower())


@lru_cache(maxsize=2**16)
def means(what: str, name: str) -> bool:
    """Whether a variable of this name has this meaning, which is a key of ``NAMES``."""
    return bool(re.fullmatch(NAMES[what], word_of(name)))


def nearest(names: Sequence[str], signal: str) -> str | None:
    """Of several variables with one meaning, the one that shares most of the signal's path."""
    parts = signal.split("/")

    def shared(name: str) -> int:
        return sum(name.startswith("/".join(parts[: depth + 1]) + "/") for depth in range(len(parts)))

    names = [
        name for name in names if shared(name) or not NOT_SIGNAL.search(name) or NOT_SIGNAL.search(signal)
    ]
    return max(names, key=lambda name: (shared(name), -name.count("/")), default=None)


def stated(variables: Variables, what: str, signal: str, text: bool | None = None) -> list[Any]:
    """The values of the variable with this meaning. ``text`` asks for only text, or only numbers."""
    names = [
        name
        for name, array in variables.items()
        if means(what, name) and isinstance(array, np.ndarray) and 0 < array.size <= 2 * limits.MAX_CHANNELS
        if text in (None, array.dtype.kind in "SUO") and not is_unread(array)
    ]
    # "labels" holds diagnoses as often as lead names, so a plainer name comes first.
    plainer = [name for name in names if what != "leads" or not means("codes", name)]
    if (name := nearest(plainer or names, signal)) is None:
        return []
    values = np.ravel(window(variables[name])).tolist()
    return [decode_field(value) if isinstance(value, bytes) else value for value in values]
