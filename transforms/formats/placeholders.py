"""What carts, anonymisers and typists put where a patient id belongs.

Taken as an id, such a filler would merge strangers into one subject.
"""

import re
import unicodedata

#: Words that say that the id is unknown or was taken out. Stems end in [a-z]*.
_WITHHELD = (
    "anon|an+on[iy]m[a-z]*|pseudon[iy]m[a-z]*|deid|deidentif[a-z]*|unidentified|unknown|unk|unnamed|"
    "noname|redacted|removed|deleted|erased|hidden|masked|blinded|scrubbed|stripped|cleared|censored|"
    "withheld|suppressed|confidential|private|protected|missing|blank|empty|none|null|nil|nan|undefined|"
    "unspecified|unassigned|unavailable|invalid|placeholder|tbd|(?:john|jane)?doe|doe(?:john|jane)|"
    "not?(?:p?id|name|available|applicable|known|given|set|entered|specified|provided|recorded|assigned)|"
    "unbekannt|entfernt|geloscht|keine?|mustermann|inconnue?|desconocid[oa]|desconhecid[oa]|sconosciut[oa]|"
    "onbekend|okand|ukjent|ukendt|匿名化?|未知|不明|无|無|익명|аноним[а-я]*|неизвест[а-я]*"
)
#: Words that name the field or the occasion. They name nobody unless a number comes with them.
_GENERIC = (
    "patienten|patient|paciente|paziente|pat|pt|subject|person|participant|name|identifier|pid|id|mrn|number|"
    "nr|no|new|default|test|demo|dummy|sample|example|temporary|temp|tmp|emergency|notfall|stat|guest|user|"
    "ecg|ekg|data|value|string|phi|by|auto|manual|quick|xx"
)
_ONLY_WORDS = re.compile(f"(?:{_WITHHELD}|{_GENERIC})+|n[ad]")
_NOBODY = re.compile(f"(?:{_GENERIC})*?(?:{_WITHHELD})(?:{_WITHHELD}|{_GENERIC})*")
#: "No value" in numeric fields: the largest integers, and the marker by which MATLAB refers to an object.
_SENTINELS = ("2147483647", "4294967295", "9223372036854775807", "18446744073709551615", "3707764736")
_FILLER = re.compile(rf"[x0]*|([a-z])\1{{3,}}|9{{6,}}|([0-9])\2{{7,}}|{'|'.join(_SENTINELS)}")
_LONGEST = 64

#: Often typed as fillers, but a numbered series of real ids holds them too. They are kept, and queried.
DOUBTFUL_IDS = (
    *(digit * count for digit in "123456789" for count in range(4, 8)),
    *("1234567890"[:count] for count in range(4, 11)),
    *("0123456789"[:count] for count in range(5, 11)),
    *("999", "987654321", "654321", "32767", "65535", "123-45-6789", "ABC", "ABC123", "ABCD", "ASDF"),
    *(f"{word}{number}" for word in ("TEST", "DEMO") for number in ("1", "01", "001", "123", "1234")),
    *(f"ANON{mark}{'0' * count}" for mark in ("", "_", "-") for count in range(1, 9)),
)


def is_placeholder(patient_id: str) -> bool:
    """Whether an id that was found inside a file, or in a patient id column, names nobody in particular."""
    letters = _squeezed(patient_id)
    return len(letters) <= _LONGEST and bool(
        _FILLER.fullmatch(letters)
        or _ONLY_WORDS.fullmatch(letters)
        or re.fullmatch(r"[-−](?:1|9+)(?:\.0+)?", patient_id.strip())
    )


def says_unknown(subject: str) -> bool:
    """Whether a subject that the study team wrote says "unknown" or "anonymous". Subject 0 or X is real."""
    letters = _squeezed(subject)
    return len(letters) <= _LONGEST and bool(_NOBODY.fullmatch(letters))


def common_placeholders() -> set[str]:
    """Usual spellings of placeholders, for recognising one of which only a pseudonym is left."""
    words = [word for word in f"{_WITHHELD}|{_GENERIC}".split("|") if word.isalpha()]
    words += ["anonym", "anonymous", "anonymized", "anonymised", "deidentified", "n.a."]
    words += ["john doe", "jane doe"]
    words += [f"not {word}" for word in ("available", "applicable", "known", "set", "entered", "specified")]
    words += [f"{word}{mark}id" for word in ("patient", "pat", "no", "anon") for mark in ("", " ", "_", "-")]
    framed = {frame.format(word) for word in words for frame in ("{}", "[{}]", "<{}>", "({})")}
    repeated = {digit * count for digit in "123456789" for count in range(8, 13)}
    fillers = {"000-00-0000", "999-99-9999", "XXX-XX-XXXX", "-9", "-99", "-999", "-9999"}
    return framed | repeated | fillers | set(_SENTINELS)


def _squeezed(text: str) -> str:
    """In lower case, without accents, spaces or punctuation."""
    bare = "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if each.isalnum())
    return unicodedata.normalize("NFC", bare)
