"""Ready-made diagnostic classes for the two common code systems."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from transforms.cohorts.classes import Rule
from transforms.errors import SpecError
from transforms.field_errors import validated
from transforms.wording import listed


@dataclass(frozen=True)
class Preset:
    title: str
    note: str
    classes: dict[str, Rule]


#: The three classes of the composition study, which a preset offers first.
CORE = ("normal", "LVH", "RBBB")

_SCP_RBBB = ("CRBBB", "IRBBB")
_SCP_MI = ("AMI", "ASMI", "ALMI", "IMI", "ILMI", "IPMI", "IPLMI", "LMI", "PMI")
#: PTB-XL counts subendocardial injury as infarction.
_SCP_INJURY = ("INJAL", "INJAS", "INJIL", "INJIN", "INJLA")
_SCP_SINUS = ("SR", "SBRAD", "STACH", "SARRH")
_SCP_ISCHAEMIA = ("ISC", "ISC_", "ISCA", "ISCAL", "ISCAS", "ISCAN", "ISCLA", "ISCI", "ISCIN", "ISCIL")
#: Left ventricular hypertrophy, and the code that the Chapman data use for left ventricular high voltage.
_SNOMED_LVH = ("164873001", "55827005")
#: Unspecified, complete and incomplete.
_SNOMED_RBBB = ("59118001", "713427006", "713426002")
#: Unspecified, paroxysmal, rapid and chronic.
_SNOMED_AF = ("164889003", "282825002", "314208002", "426749004")

PRESETS = {
    "scp": Preset(
        "SCP-ECG",
        "For PTB-XL and other data with SCP-ECG codes. Normal is NORM with no other code, "
        "except for a sinus rhythm.",
        {
            "normal": Rule(all=("NORM",), only=("NORM", *_SCP_SINUS)),
            "LVH": Rule(any=("LVH",), none=_SCP_RBBB),
            "RBBB": Rule(any=_SCP_RBBB, none=("LVH",)),
            "LBBB": Rule(any=("CLBBB", "ILBBB")),
            "MI": Rule(any=_SCP_MI + _SCP_INJURY),
            "ischaemia": Rule(any=_SCP_ISCHAEMIA),
        },
    ),
    "snomed": Preset(
        "SNOMED CT",
        "For the Chapman and PhysioNet Challenge data. Normal is sinus rhythm with no other code. "
        "Chapman files fascicular blocks under the LBBB code, so its LBBB class includes them. Ningbo files "
        "atrial fibrillation as flutter (164890007), so the atrial fibrillation class misses Ningbo's cases.",
        {
            "normal": Rule(only=("426783006",)),
            "LVH": Rule(any=_SNOMED_LVH, none=_SNOMED_RBBB),
            "RBBB": Rule(any=_SNOMED_RBBB, none=_SNOMED_LVH),
            "LBBB": Rule(any=("164909002", "733534002", "251120003")),
            "MI": Rule(any=("164865005", "54329005", "57054005", "164867002")),
            "atrial fibrillation": Rule(any=_SNOMED_AF),
        },
    ),
}


def rules_from(classes: str | Mapping[str, Any] | None) -> dict[str, Rule]:
    """The classes of a preset, or of a dictionary from class names to rules or to lists of codes."""
    if isinstance(classes, Mapping):
        return {str(name): _rule(str(name), rule) for name, rule in classes.items()}
    if classes is None:
        return {}
    if preset := PRESETS.get(str(classes).lower()):
        return dict(preset.classes)
    raise SpecError(f"classes: give {listed([*PRESETS, 'a dict from class names to codes'], last='or')}")


def _rule(name: str, given: Any) -> Rule:
    if isinstance(given, Rule):
        return given
    parts = given if isinstance(given, Mapping) else {"any": given}
    codes = {part: [each] if isinstance(each, str | int) else each for part, each in parts.items()}
    try:
        return validated(Rule, codes, raises=SpecError)
    except SpecError as error:
        raise SpecError(f"classes: {name}: {error}") from None
