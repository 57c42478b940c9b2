"""What is known about a recording besides its samples."""

from dataclasses import dataclass, field

BASELINE = "baseline"
FOLLOW_UP = "follow-up"


@dataclass(frozen=True)
class Labels:
    #: A pseudonym chosen by the study team or the data set's publisher.
    subject: str = ""
    #: An identifier found inside a file. It may be a hospital number: never store or print it.
    patient_id: str = field(default="", repr=False)
    codes: tuple[str, ...] = ()
    #: "female", "male" or "".
    sex: str = ""
    #: Years; 90 stands for everyone over 89.
    age: float | None = None
    #: BASELINE, FOLLOW_UP or "".
    visit: str = ""
    #: Sorts one subject's recordings in time. It is a rank, not a date.
    sequence: int | None = None
    #: Shared by one subject's simultaneous recordings.
    pair: str = ""
    #: The cross-validation fold that the data set's publisher or the study team assigned.
    fold: int | None = None
