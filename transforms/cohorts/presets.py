"""Ready-made diagnostic classes for the two common code systems."""

from dataclasses import dataclass

from transforms.cohorts.classes import Rule


@dataclass(frozen=True)
class Preset:
    title: str
    note: str
    classes: dict[str, Rule]


#: The three classes of the composition study, which a preset offers first.
CORE = ("normal", "LVH", "RBBB")

_SCP_RBBB = ("CRBBB", "IRBBB")
_SCP_MI = ("AMI", "ASMI", "ALMI", "IMI", "ILMI", "IPMI", "IPLMI", "LMI", "PMI")
_SCP_ISCHAEMIA = ("ISC", "ISC_", "ISCA", "ISCAL", "ISCAS", "ISCAN", "ISCLA", "ISCI", "ISCIN", "ISCIL")
#: Left ventricular hypertrophy, and the code that the Chapman data use for left ventricular high voltage.
_SNOMED_LVH = ("164873001", "55827005")
#: Unspecified, complete and incomplete.
_SNOMED_RBBB = ("59118001", "713427006", "713426002")

PRESETS = {
    "scp": Preset(
        "SCP-ECG",
        "As in PTB-XL: its diagnostic statements and their subclasses.",
        {
            "normal": Rule(only=("NORM",)),
            "LVH": Rule(any=("LVH",), none=_SCP_RBBB),
            "RBBB": Rule(any=_SCP_RBBB, none=("LVH",)),
            "LBBB": Rule(any=("CLBBB", "ILBBB")),
            "MI": Rule(any=_SCP_MI),
            "ischaemia": Rule(any=_SCP_ISCHAEMIA),
        },
    ),
    "snomed": Preset(
        "SNOMED CT",
        "As in the Chapman and PhysioNet Challenge data. Normal is sinus rhythm with no other code.",
        {
            "normal": Rule(only=("426783006",)),
            "LVH": Rule(any=_SNOMED_LVH, none=_SNOMED_RBBB),
            "RBBB": Rule(any=_SNOMED_RBBB, none=_SNOMED_LVH),
            "LBBB": Rule(any=("164909002", "733534002", "251120003")),
            "MI": Rule(any=("164865005", "54329005", "57054005", "164867002")),
            "atrial fibrillation": Rule(any=("164889003",)),
        },
    ),
}
