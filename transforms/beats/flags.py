"""What can be wrong with a recording."""

from pydantic import BaseModel, ConfigDict

FLAG_TITLES = {
    "missing": "Missing signal",
    "flat": "Flat lead",
    "clipped": "Clipped lead",
    "noisy": "Noisy lead",
    "mains": "Mains interference",
    "amplitude": "Implausible amplitude",
    "double_count": "T waves may be counted as beats",
    "einthoven": "Limb leads disagree",
    "limb_reversal": "Suspected limb electrode reversal",
    "precordial_swap": "Suspected precordial swap",
    "duplicate": "Same signal under two subjects",
    "not_measurable": "Not measurable",
}


class Flag(BaseModel):
    """One finding. A serious one holds the recording for review."""

    model_config = ConfigDict(frozen=True)

    kind: str
    leads: tuple[str, ...] = ()
    evidence: str
    numbers: dict[str, float] = {}
    serious: bool = False


def duplicate_flag(other_recording: str, other_subject: str) -> Flag:
    evidence = f"The signal is the same as that of recording {other_recording} of subject {other_subject}."
    return Flag(kind="duplicate", evidence=evidence, serious=True)
