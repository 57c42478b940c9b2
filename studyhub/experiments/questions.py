"""The questions that people bring, and the experiment that answers each."""

from dataclasses import dataclass
from urllib.parse import urlencode


@dataclass(frozen=True)
class Start:
    """Where a form starts from: a template, or a protocol's defaults.

    With both, the template and its classes serve a study that has no classes of its own.
    """

    title: str
    template: str = ""
    protocol: str = ""

    @property
    def query(self) -> str:
        return urlencode({"template": self.template} if self.template else {"protocol": self.protocol})


@dataclass(frozen=True)
class Question:
    text: str
    #: What the experiment does, and what the user learns from it.
    about: str
    #: Its title is the new experiment's name. None for a question that has a page of its own.
    start: Start | None
    related: tuple[Start, ...]
    #: The URL name of that page.
    page: str = ""


QUESTIONS = {
    "mix": Question(
        "Which training mix?",
        "Fit on different mixes of diagnoses, and see which mix serves every diagnostic class best.",
        Start("Which training mix", "training-set-composition", "composition"),
        (
            Start("How many training subjects are enough?", "mix-sweep"),
            Start("Can weighting make one matrix fair to every class?", "fair-matrix"),
        ),
    ),
    "method": Question(
        "Which method?",
        "Compare ways to derive the leads, from linear regression to a neural network, on subjects that "
        "they were not fitted on.",
        Start("Which method", "better-general-methods"),
        (
            Start("Which method works best when fitted to one patient?", "lagged-patient-specific"),
            Start("Does a patient's own matrix still work at a later visit?", protocol="across-recordings"),
        ),
    ),
    "electrodes": Question(
        "Which electrodes?",
        "Rank every choice of a few standard leads by how well the other leads can be derived from it.",
        Start("Which electrodes", "lead-ranking"),
        (
            Start("Where on the torso should they go? (needs body-surface maps)", "eigen-leads"),
            Start("Can one placement give another? (needs paired recordings)", protocol="paired"),
        ),
    ),
    "model": Question(
        "Is my model good enough?",
        "Test your own matrix or network on this study's subjects, against simple baselines and your "
        "acceptance limits, and see whom it fails.",
        None,
        (
            Start("How do several matrices compare?", protocol="fixed-matrix"),
            Start("Do diagnostic rules read the same from derived leads?", "diagnosis"),
        ),
        page="experiments:validate",
    ),
}
