"""The recordings that an experiment may use, and how it fetches their signals."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from transforms.beat import Beat, Segment
from transforms.cohorts.classes import Rule
from transforms.errors import DataError
from transforms.leads import STANDARD_LAYOUT
from transforms.methods.transformation import Transformation
from transforms.moments import Moments
from transforms.recording import Recording
from transforms.wording import counted, listed

if TYPE_CHECKING:
    import pandas as pd

    from transforms.beats import Beats, Preprocessing, Signature
    from transforms.layouts import Layout


class Entry(NamedTuple):
    """One accepted, measurable recording."""

    #: Identifies it to the source. No draw or order may depend on its value.
    key: int
    name: str
    subject: str
    #: The leads of its average beat.
    leads: tuple[str, ...]
    codes: frozenset[str] = frozenset()
    sex: str = ""
    age: float | None = None
    layout: str = STANDARD_LAYOUT
    #: A body-surface map also carries the standard 12 leads, derived from its electrodes.
    is_map: bool = False
    visit: str = ""
    sequence: int | None = None
    pair: str = ""
    #: Beats that were fit for averaging.
    usable_beats: int = 0
    simulated: bool = False
    fingerprint: str = ""
    #: The class that a saved training set drew it for. It stays there, whatever else it fits.
    drawn_as: str = ""
    #: The fold that its labels give, such as PTB-XL's ``strat_fold``.
    fold: int | None = None
    #: The name of the data set that it came from, or "".
    source: str = ""
    #: The kinds of its quality flags, sorted: keys of ``transforms.beats.FLAG_TITLES``.
    flags: tuple[str, ...] = ()

    @property
    def placement(self) -> str:
        """The layout that its named leads (I, V2, ...) belong to."""
        return STANDARD_LAYOUT if self.is_map else self.layout


class Source(Protocol):
    """Signals by entry, in the order asked for. Average and single beats share one analysis rate."""

    def moments(self, entries: Sequence[Entry], segment: Segment, leads: Sequence[str]) -> Moments: ...

    def average_beats(self, entries: Sequence[Entry]) -> list[Beat]: ...

    def single_beats(self, entry: Entry, count: int) -> list[Beat]:
        """The first ``count`` usable beats, in order; fewer if there are not so many."""

    def recordings(self, entries: Sequence[Entry]) -> Iterator[Recording]:
        """Each entry's whole signal as its analysis saw it: corrected, unfiltered and at its own rate."""

    def beats(self, entry: Entry) -> "Beats":
        """Every detected beat, in samples of the entry's recording, with the reason if it was left out."""

    def preprocessing(self, entries: Sequence[Entry]) -> "Preprocessing | None":
        """How these entries were conditioned before averaging, or None if that is not known."""

    def signatures(self, entries: Sequence[Entry]) -> "list[Signature | None]":
        """What identifies each entry's signal at any rate and in any format; None if that is not known."""

    def beat_times_s(self, entry: Entry) -> Sequence[float]:
        """When each detected beat falls, on the recording's own clock."""

    def heart_rates_bpm(self, entries: Sequence[Entry]) -> list[float | None]: ...

    def layout(self, name: str) -> "Layout": ...

    def matrix(self, name: str) -> Transformation:
        """A built-in matrix, or one from the study's library."""


def stack_moments(entries: Sequence[Entry], blobs: Sequence[bytes], leads: Sequence[str]) -> Moments:
    """The entries' stored moments as one stack over ``leads``. Each entry may have leads of its own."""
    count, size = len(entries), len(leads)
    found = Moments(tuple(leads), np.empty(count), np.empty((count, size)), np.empty((count, size, size)))
    for kind in {entry.leads for entry in entries}:
        rows = [row for row, entry in enumerate(entries) if entry.leads == kind]
        part = Moments.from_bytes([blobs[row] for row in rows], kind, leads)
        found.count[rows], found.sums[rows], found.products[rows] = part.count, part.sums, part.products
    return found


class LeftOut(NamedTuple):
    """A recording that did not join a cohort."""

    name: str
    subject: str
    #: "held", "not-measurable", "duplicate" or "rejected".
    status: str
    reason: str


@dataclass(frozen=True, repr=False)
class Cohort:
    """The recordings that fits and scores may use, with their subjects and diagnoses.

    Make one with ``read_cohort`` or ``make_cohort``. ``len(cohort)`` counts its recordings.

    Attributes
    ----------
    recordings, left_out : pandas.DataFrame
        The recordings that are used, and those that are not, with the reason.
    classes : dict
        Class name -> its rule over diagnosis codes. A spec that defines no classes uses these.
    warnings : tuple of str
        What was odd about the files, the labels and the subject ids.
    id_origins : dict
        How many recordings got their subject id from "labels", "data_set" or "file", and how many had
        a "placeholder" or "none".

    Examples
    --------
    >>> from transforms.cohorts.loading import make_cohort
    >>> from transforms.simulation import simulate_cohort
    >>> cohort = make_cohort(dict(simulate_cohort(4)))
    >>> len(cohort), len(cohort.left_out)
    (4, 0)
    >>> table = cohort.recordings
    >>> len(cohort.select(table["name"][:3]))
    3
    """

    entries: Sequence[Entry]
    source: Source
    classes: Mapping[str, Rule] = field(default_factory=dict)
    omitted: Sequence[LeftOut] = ()
    warnings: Sequence[str] = ()
    id_origins: Mapping[str, int] = field(default_factory=dict)

    @property
    def preprocessing(self) -> "Preprocessing | None":
        """How the signals were conditioned before their beats were averaged, or None if that is not known."""
        return self.source.preprocessing(self.entries)

    @property
    def recordings(self) -> "pd.DataFrame":
        """One row for each recording that is used. Several diagnoses, classes or flags are joined by ";".

        ``classes`` lists every class whose rule the recording meets. In an experiment each subject counts
        once, in the smallest of their classes.
        """
        import pandas as pd

        entries = self.entries
        fitting = {
            codes: ";".join(name for name, rule in self.classes.items() if rule.matches(codes))
            for codes in {entry.codes for entry in entries}
        }
        plain = ("sex", "age", "fold", "source", "visit", "sequence", "pair", "layout", "usable_beats")
        columns = {
            "name": [entry.name for entry in entries],
            "subject": [entry.subject for entry in entries],
            "diagnoses": [";".join(sorted(entry.codes)) for entry in entries],
            "classes": [fitting[entry.codes] for entry in entries],
            **{name: [getattr(entry, name) for entry in entries] for name in plain},
            "heart_rate_bpm": self.source.heart_rates_bpm(entries),
            "flags": [";".join(entry.flags) for entry in entries],
            "simulated": [entry.simulated for entry in entries],
        }
        kinds = {"age": "float64", "heart_rate_bpm": "float64", "fold": "Int64", "sequence": "Int64"}
        return pd.DataFrame(columns).astype(kinds)

    @property
    def left_out(self) -> "pd.DataFrame":
        """One row for each recording that is not used: its name, subject, status and the reason."""
        import pandas as pd

        return pd.DataFrame(list(self.omitted), columns=list(LeftOut._fields))

    def select(self, names: Iterable[str] | Iterable[bool] | str) -> "Cohort":
        """A cohort of some of these recordings. No file is read again.

        Parameters
        ----------
        names : iterable of str, or of bool
            Names from ``recordings["name"]``, or True or False for each row of ``recordings``. A file's
            name without its folders will do if only one recording has it.

        Returns
        -------
        Cohort
            Its recordings keep their order, and it has the same classes.
        """
        given = [names] if isinstance(names, str) else list(names)
        if given and all(isinstance(each, bool | np.bool_) for each in given):
            if len(given) != len(self.entries):
                raise DataError(
                    f"select: {len(given):,} True or False values do not fit {len(self):,} recordings"
                )
            chosen = [entry for entry, wanted in zip(self.entries, given, strict=True) if wanted]
        else:
            wanted_names = self._full_names([str(name) for name in given])
            chosen = [entry for entry in self.entries if entry.name in wanted_names]
        if not chosen:
            raise DataError("select: no recording was chosen")
        return replace(self, entries=chosen)

    def _full_names(self, names: Sequence[str]) -> set[str]:
        known = {entry.name for entry in self.entries}
        short: dict[str, list[str]] = {}
        for name in sorted(known):
            short.setdefault(name.rpartition("/")[2], []).append(name)
        found = set()
        for name in names:
            fitting = [name] if name in known else short.get(name, [])
            if len(fitting) > 1:
                raise DataError(f"select: {name} could be {listed(fitting, 3, last='or')}")
            if not fitting:
                for each in self.omitted:
                    if name in (each.name, each.name.rpartition("/")[2]):
                        raise DataError(f"select: {name} was left out of the cohort. {each.reason}")
                raise DataError(f'select: the cohort has no recording {name}; see recordings["name"]')
            found.add(fitting[0])
        return found

    def __len__(self) -> int:
        return len(self.entries)

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        kind = "simulated recording" if any(entry.simulated for entry in self.entries) else "recording"
        if kind != "recording" and not all(entry.simulated for entry in self.entries):
            kind = "partly simulated recording"
        subjects = len({entry.subject for entry in self.entries})
        parts = [f"{counted(len(self), kind)} of {counted(subjects, 'subject')}"]
        parts += [f"classes {listed(self.classes, 6)}"] if self.classes else []
        parts += [f"{len(self.omitted):,} left out"] if self.omitted else []
        parts += [counted(len(self.warnings), "warning")] if self.warnings else []
        return f"<Cohort: {'; '.join(parts)}>"

    def _repr_html_(self) -> str:
        from html import escape

        table = self.select([at < 5 for at in range(len(self))]).recordings if self.entries else None
        warnings = "".join(f"<li>{escape(warning)}</li>" for warning in self.warnings[:5])
        first_rows = "" if table is None else table.iloc[:, :8].to_html(index=False, na_rep="")
        return f"<p><strong>{escape(repr(self)[1:-1])}</strong></p><ul>{warnings}</ul>{first_rows}"
