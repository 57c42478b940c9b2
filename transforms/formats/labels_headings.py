"""What the columns of a labels file hold, judged by their headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from transforms.formats.code_names import is_code, known_names, words_of
from transforms.formats.people import sex_of

#: Field -> its usual headings in order of preference, in lower case without spaces or punctuation.
_USUAL = {
    "record": "record recordname recordid recording records file filename path ecgid",
    "subject": "subject subjectid subjects pseudonym participant participantid",
    "patient_id": "patientid patient mrn hospitalnumber",
    "sex": "sex gender",
    "age": "age ageyears patientage",
    "visit": "visit",
    "pair": "pair",
    "sequence": "sequence",
    "layout": "layout",
    "bad_channels": "badchannels badleads",
}
_NUMBER = "(?:ids?|no|nr|num|number|code)"
#: Other ways to head a field. They are tried without any remark in brackets.
_OTHER = {
    "record": rf"filename[lh]r|(?:ecg|exam|record|recording){_NUMBER}"
    r"|(?:ecg|signal|wfdb)?file(?:name|path)?s?"
    r"|(?:ecg|exam|recording)(?:name|path)",
    "subject": rf"(?:subject|subj|participant|proband|volunteer){_NUMBER}?",
    "patient_id": rf"(?:patient|pat|pt|person|hospital|medicalrecord){_NUMBER}|pid|eid",
    "sex": r"(?:patient|subject|biological)?(?:sex|gender)(?:atbirth|mf|fm)?"
    r"|geschlecht|sexe|sexo|(?:is)?(?:fe)?male",
    "age": r"(?:patient|subject)?(?:age|alter|edad|âge)(?:at[a-z]+?)?"
    r"(?:in)?(?:y|yrs?|years?|months?|weeks?|days?)?",
    "born": r"(?:patient)?(?:dob|yob|(?:date|year)ofbirth|birth(?:date|year|day)|born|geburts(?:datum|jahr))",
    "fold": r"(?:strat|cv|k)?fold(?:id|no|number)?",
}
#: These may be a record or a person, so they count only in a file that is known to hold labels.
_PERHAPS_RECORD = ("ecg", "exam", "studyid", "id")

_RANK = "(?:first|second|third|fourth|fifth|1st|2nd|3rd|primary|main|secondary|other|additional|final|ecg)?"
_DIAGNOSIS = re.compile(rf"{_RANK}(?:diagnos[ie]s|diagnosen?|diag|dx)(?:codes?)?(?:\d*|[a-e])")
#: Columns that add to the diagnoses, unless the file has the documented heading "diagnoses".
_FINDINGS = re.compile(
    rf"{_RANK}(?:(?:scp|aha|snomed(?:ct)?|icd(?:9|10)?)(?:codes?)?|rhythms?|beat|conditions?|findings?)\d*"
    r"|diagnostic(?:sub|super)?class(?:es)?"
)
#: Headings that mean diagnoses only if no column says so plainly, in order of preference.
_VAGUE = [re.compile(rf"{_RANK}{word}\d*") for word in ("codes?", "labels?", "class(?:es)?")]
_REMARK = re.compile(r"\s*[(\[].*[)\]]\s*$", re.DOTALL)
_PER_YEAR = {"months?|mo": 12, "weeks?|wks?": 52.18, "days?|d": 365.25}


@dataclass
class Columns:
    """Where each field is. Positions count from 0."""

    places: dict[str, int] = field(default_factory=dict)
    #: The fields under one of their usual headings, where a value that is not understood is an error.
    usual: set[str] = field(default_factory=set)
    #: Fields whose heading appears more than once.
    twice: list[str] = field(default_factory=list)
    diagnoses: list[int] = field(default_factory=list)
    #: Columns that are headed by a diagnosis, and may say true or false for it.
    marks: list[int] = field(default_factory=list)

    @property
    def describe_records(self) -> bool:
        """Whether any column says something about a record, besides naming it."""
        return bool(self.places.keys() - {"record"} or self.diagnoses or self.marks)


def word(text: str) -> str:
    """The text in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", text.casefold())


def columns_of(headings: Sequence[str], known_labels: bool = False) -> Columns:
    """Make out the headings. ``known_labels`` says that the file is certainly a labels file."""
    whole = [word(heading) for heading in headings]
    bare = [word(_REMARK.sub("", heading[:200])) for heading in headings]
    columns = Columns()
    for name in dict.fromkeys([*_USUAL, *_OTHER]):
        usual = _USUAL.get(name, "").split()
        if heading := next((heading for heading in usual if heading in whole), None):
            columns.places[name] = whole.index(heading)
            columns.usual.add(name)
            columns.twice += [name] * (whole.count(heading) > 1)
            continue
        fitting = [
            at for at, each in enumerate(bare) if each in usual or re.fullmatch(_OTHER.get(name, "-"), each)
        ]
        if fitting:
            columns.places[name] = fitting[0]
    if known_labels and (heading := next((each for each in _PERHAPS_RECORD if each in bare), None)):
        columns.places.setdefault("record", bare.index(heading))
    columns.diagnoses = _diagnoses(bare)
    if not columns.diagnoses:
        columns.marks = [
            at
            for at, heading in enumerate(headings)
            if is_code(heading) or words_of(heading) in known_names() or bare[at] == "normal"
        ]
    return columns


def _diagnoses(words: Sequence[str]) -> list[int]:
    def fitting(pattern: re.Pattern[str]) -> list[int]:
        return [at for at, each in enumerate(words) if pattern.fullmatch(each)]

    plain = fitting(_DIAGNOSIS)
    if "diagnoses" in words:
        return plain
    return sorted({*(plain or next(filter(None, map(fitting, _VAGUE)), [])), *fitting(_FINDINGS)})


def units_per_year(heading: str) -> float:
    """12 for "Age (months)", and so on. Ages are in years unless the heading says otherwise."""
    for unit, count in _PER_YEAR.items():
        if re.search(rf"(?<![a-z])(?:age)?(?:in)?(?:{unit})\W*$", heading.casefold()):
            return count
    return 1


def sex_codes(heading: str) -> dict[str, str]:
    """The coded values that a heading explains, as ``is_male`` and ``Sex (1=M, 2=F)`` do."""
    if flag := re.fullmatch(r"(?:is)?((?:fe)?male)", word(heading)):
        other = "male" if flag[1] == "female" else "female"
        return dict.fromkeys(("1", "true", "yes"), flag[1]) | dict.fromkeys(("0", "false", "no"), other)
    pairs = re.findall(r"(\d)\s*[=:]\s*([^\W\d]+)", heading)
    pairs = pairs or [pair[::-1] for pair in re.findall(r"([^\W\d]+)\s*[=:]\s*(\d)", heading)]
    codes = {number: sex_of(text) for number, text in pairs if sex_of(text)}
    if codes.keys() == {"1"}:
        codes["0"] = "male" if codes["1"] == "female" else "female"
    return codes
