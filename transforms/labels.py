"""What is known about a recording besides its samples."""

from dataclasses import dataclass, field

BASELINE = "baseline"
FOLLOW_UP = "follow-up"

#: Where a recording's subject id came from.
FROM_LABELS, FROM_DATA_SET, FROM_FILE = "labels", "data_set", "file"
#: Why a recording has no subject id.
PLACEHOLDER, NO_ID = "placeholder", "none"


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
    #: The earliest and latest possible year of birth. Its only use is to tell people who share an id apart.
    born: tuple[int, int] | None = field(default=None, repr=False)
    #: FROM_LABELS, FROM_DATA_SET, FROM_FILE or PLACEHOLDER; "" if no id was found.
    id_origin: str = field(default="", repr=False, compare=False)

    def __post_init__(self) -> None:
        # JSON has no tuples.
        object.__setattr__(self, "born", tuple(self.born) if self.born else None)
