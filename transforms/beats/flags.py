"""What can be wrong with a recording."""

from pydantic import BaseModel, ConfigDict

from transforms.wording import listed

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
#: The kinds whose leads are the faulty ones. Those of an exchange are merely the leads that it changes.
LEAD_FAULTS = ("missing", "flat", "clipped", "noisy", "mains", "einthoven")


class Flag(BaseModel):
    """One finding. A serious one holds the recording for review."""

    model_config = ConfigDict(frozen=True)

    kind: str
    leads: tuple[str, ...] = ()
    evidence: str
    numbers: dict[str, float] = {}
    serious: bool = False

    @property
    def title(self) -> str:
        """The kind in words with the faulty leads, such as "Noisy lead (V2 and V3)"."""
        title = FLAG_TITLES.get(self.kind, self.kind)
        return f"{title} ({listed(self.leads, 6)})" if self.leads and self.kind in LEAD_FAULTS else title


def duplicate_flag(other_recording: str, other_subject: str) -> Flag:
    evidence = f"The signal is the same as that of recording {other_recording} of subject {other_subject}."
    return Flag(kind="duplicate", evidence=evidence, serious=True)
