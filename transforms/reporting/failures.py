"""The subjects behind a result's scores, worst first.

Everything here is worked out on request from the per-subject scores, so that a stored report holds nothing
about one person. A protocol can tag subjects, as in "Cornell missed": ``overlay_data["tags"]`` holds a list
of tags for each of ``overlay_data["keys"]``, and a link's ``among`` selects by them.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from transforms.beats.flags import FLAG_TITLES
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Entry
from transforms.errors import DataError
from transforms.evaluation.result import Scores
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import with_lead_mean
from transforms.formats.code_names import code_name
from transforms.report import Cell, Link, Report, Table
from transforms.reporting.drawing.figures import MOST_OUTLIERS, thinned
from transforms.wording import number, numbers

#: The sort key of the mean RMSE over the leads. A lead's own key is its name.
MEAN_RMSE = "rmse"
_FIT_FIELDS = ("training", "method", "lead_set")


@dataclass(frozen=True)
class ScoredSubject:
    entry: Entry
    diagnostic_class: str
    #: Lead -> RMSE in µV.
    rmse_uv: dict[str, float]
    mean_rmse_uv: float

    @property
    def diagnoses(self) -> str:
        """Abbreviations as they are, and a code that is only a number by its name, if that is known."""
        named = (
            (code.isdecimal() and code_name(code, [self.entry.source])) or code for code in self.entry.codes
        )
        return ", ".join(sorted(named, key=str.casefold))

    @property
    def flags(self) -> str:
        return ", ".join(FLAG_TITLES.get(kind, kind) for kind in self.entry.flags)

    @property
    def traits(self) -> str:
        """What is known of the subject, such as "LVH; female; age 61; diagnoses LVH, STTC"."""
        known = [
            self.diagnostic_class,
            self.entry.sex,
            "" if self.entry.age is None else f"age {int(self.entry.age)}",
            self.diagnoses and f"diagnoses {self.diagnoses}",
            self.flags and f"flagged: {self.flags}",
        ]
        return "; ".join(filter(None, known))


#: Sort key -> the column's title, and the subject's value in it.
_COLUMNS: dict[str, tuple[str, Callable[[ScoredSubject], str | float | None]]] = {
    "subject": ("Subject", lambda subject: subject.entry.subject),
    "recording": ("Recording", lambda subject: subject.entry.name),
    "class": ("Class", lambda subject: subject.diagnostic_class or None),
    "diagnoses": ("Diagnoses", lambda subject: subject.diagnoses or None),
    "sex": ("Sex", lambda subject: subject.entry.sex or None),
    "age": ("Age", lambda subject: None if subject.entry.age is None else int(subject.entry.age)),
    "flags": ("Quality flags", lambda subject: subject.flags or None),
}
#: A table has a column for each lead only up to this many; a map has hundreds.
_MOST_LEAD_COLUMNS = 12


@dataclass(frozen=True, eq=False)
class Listing:
    """The subjects of one link, in one order. It can be sliced and paginated like a list."""

    link: Link
    leads: tuple[str, ...]
    #: Entry keys, and subjects x (leads, then their mean).
    keys: np.ndarray
    rmse_uv: np.ndarray
    describe: Callable[[int], tuple[Entry, str]]

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, rows: slice) -> list[ScoredSubject]:
        return [
            ScoredSubject(*self.describe(key), dict(zip(self.leads, values, strict=False)), values[-1])
            for key, values in zip(self.keys[rows].tolist(), self.rmse_uv[rows].tolist(), strict=True)
        ]

    @property
    def ranked_by(self) -> str:
        """The sort key of the link's own error: its lead, or the mean over the leads."""
        return self.link.lead if self.link.lead in self.leads else MEAN_RMSE

    @property
    def errors_uv(self) -> np.ndarray:
        return self._errors(self.ranked_by)

    @property
    def columns(self) -> dict[str, str]:
        """Sort key -> title, for each column of ``table``."""
        many = len(self.leads) > _MOST_LEAD_COLUMNS
        leads = [lead for lead in self.leads if not many or lead == self.link.lead]
        mean = {MEAN_RMSE: "Mean RMSE (µV)"} if len(self.leads) > 1 else {}
        titles = {key: title for key, (title, _) in _COLUMNS.items()}
        return titles | mean | {lead: f"{lead} (µV)" for lead in leads if lead not in titles}

    def sorted_by(self, sort: str) -> "Listing":
        """In the order of a key of ``columns``, descending if a minus precedes it. Blanks come last."""
        key, descending = sort.removeprefix("-"), sort.startswith("-")
        if key in _COLUMNS:
            values: list[Any] = [_COLUMNS[key][1](subject) for subject in self[:]]
            known = [row for row, value in enumerate(values) if value is not None]
            known.sort(key=lambda row: _naturally(values[row]), reverse=descending)
            order = np.array(known + [row for row, value in enumerate(values) if value is None], dtype=int)
        elif key == MEAN_RMSE or key in self.leads:
            order = np.argsort(self._errors(key) * (-1 if descending else 1), kind="stable")
        else:
            return self
        return Listing(self.link, self.leads, self.keys[order], self.rmse_uv[order], self.describe)

    def position(self, key: int) -> int:
        """The row of the entry with this key."""
        if not len(rows := np.flatnonzero(self.keys == key)):
            raise DataError("That subject was not scored here, or has withdrawn.")
        return int(rows[0])

    def chosen(self) -> dict[str, ScoredSubject]:
        """The link's own subject under "", or else the "Best", "Median" and "Worst" by their error."""
        if self.link.entry is not None:
            rows = {"": self.position(self.link.entry)}
        elif len(order := np.argsort(self.errors_uv, kind="stable")):
            rows = {"Best": order[0], "Median": order[len(order) // 2], "Worst": order[-1]}
        else:
            raise DataError("No subject is left in this group.")
        return {title: self[row : row + 1][0] for title, row in rows.items()}

    def table(self, subjects: Sequence[ScoredSubject], title: str = "Subjects") -> Table:
        """Some of the listing's subjects, each row linked to the subject's traces."""
        errors = [key for key in self.columns if key not in _COLUMNS]
        return Table(
            title=title,
            columns=list(self.columns.values()),
            rows=[
                [
                    *(value(subject) for _, value in _COLUMNS.values()),
                    *numbers(subject.rmse_uv.get(key, subject.mean_rmse_uv) for key in errors),
                ]
                for subject in subjects
            ],
            links=[self.link_to(subject.entry.key) for subject in subjects],
        )

    def link_to(self, key: int) -> Link:
        return self.link.model_copy(update={"entry": key, "to_table": False})

    def _errors(self, key: str) -> np.ndarray:
        return self.rmse_uv[:, self.leads.index(key) if key in self.leads else -1]


class SubjectScores:
    """A result's per-subject scores, joined to what is known about each subject.

    ``overlay_data`` is called only when a link selects subjects by their tags, since it can be large.
    """

    def __init__(
        self,
        scores: Iterable[Scores],
        entries: Iterable[Entry],
        classes: Mapping[str, Rule],
        overlay_data: Callable[[], Mapping[str, Any]] = dict,
    ) -> None:
        self.scores = {each.cell: each for each in scores if len(each.entries)}
        self.entries = {entry.key: entry for entry in entries}
        self.classes, self._overlay_data = classes, overlay_data
        # Either takes a pass over every subject. Links cannot be hashed, so they are passed as JSON.
        self._listing, self._beyond = lru_cache(4)(self._list), lru_cache(256)(self._find_beyond)

    @cached_property
    def fits(self) -> dict[str, Cell]:
        """Each fit that was scored, by what tells it from the others, with its first cell."""
        varying = [key for key in _FIT_FIELDS if len({getattr(cell, key) for cell in self.scores}) > 1]
        fits: dict[str, Cell] = {}
        for cell in self.scores:
            fits.setdefault(
                ", ".join(filter(None, (getattr(cell, key) for key in varying))) or cell.method, cell
            )
        return fits

    def fit_of(self, cell: Cell) -> str:
        return next((name for name, first in self.fits.items() if _same_fit(first, cell)), cell.method)

    def cells_of(self, fit: Cell) -> list[Cell]:
        """The cells of one fit, which differ in their group and segment."""
        return [cell for cell in self.scores if _same_fit(cell, fit)]

    def scored_cell(self, cell: Cell, entry: Entry) -> Cell:
        """The cell itself, or the entry's own class in it where "all" only joins the classes."""
        if cell in self.scores:
            return cell
        joined = (each for each in self.cells_of(cell) if each.segment == cell.segment)
        return next((each for each in joined if entry.key in self.scores[each].entries), cell)

    def focus(self, report: Report, segment: str) -> Link | None:
        """The link whose worst subjects a page lists first: the best fit's, over everyone."""
        if report.focus or not self.scores:
            return report.focus if self.scores else None
        leader = report.best[0] if report.best else None
        named = [x for name, x in self.fits.items() if leader in (name, x.training, x.method, x.lead_set)]
        cells = self.cells_of(named[0] if named else next(iter(self.scores)))
        cell = next((cell for cell in cells if cell.segment == segment), cells[0])
        return Link(cell=cell.model_copy(update={"test": EVERYONE}))

    def listing(self, link: Link) -> Listing:
        """The link's subjects, worst first. Where only classes were scored, "all" joins the classes."""
        return self._listing(link.model_dump_json())

    def beyond(self, link: Link, median: float, lowest: float, highest: float) -> list[tuple[float, Link]]:
        """The subjects outside a box's whiskers, with their errors; none if the box shows other values."""
        return self._beyond(link.model_dump_json(), median, lowest, highest)

    def _list(self, link_json: str) -> Listing:
        link = Link.model_validate_json(link_json)
        cell = link.cell
        parts = [self.scores[cell]] if cell in self.scores else []
        if not parts and cell.test == EVERYONE:
            parts = [self.scores[each] for each in self.cells_of(cell) if each.segment == cell.segment]
        if not parts:
            raise DataError("This experiment scored no such combination.")
        keys, first = np.unique(np.concatenate([each.entries for each in parts]), return_index=True)
        rmse_uv = with_lead_mean(np.concatenate([each.metrics["rmse"] for each in parts])[first])
        kept = np.isin(keys, self._known_keys)
        if link.among:
            kept &= np.array([set(link.among) <= self._tags.get(key, set()) for key in keys.tolist()], bool)
        found = Listing(link, parts[0].leads, keys[kept], rmse_uv[kept], self._describe)
        return found.sorted_by(f"-{found.ranked_by}")

    def _find_beyond(
        self, link_json: str, median: float, lowest: float, highest: float
    ) -> list[tuple[float, Link]]:
        try:
            listing = self._list(link_json)
        except DataError:
            return []
        errors = listing.errors_uv
        # A box's numbers are rounded to a tenth of a µV.
        if not len(errors) or not abs(np.median(errors) - median) <= 0.051:
            return []
        outside = np.flatnonzero((errors > highest + 0.051) | (errors < lowest - 0.051))
        drawn = thinned(outside.tolist(), MOST_OUTLIERS)
        return [(number(errors[row]) or 0.0, listing.link_to(int(listing.keys[row]))) for row in drawn]

    @cached_property
    def _known_keys(self) -> np.ndarray:
        return np.fromiter(self.entries, np.int64)

    @cached_property
    def _tags(self) -> dict[int, set[str]]:
        data = self._overlay_data()
        return {
            int(key): set(tags) for key, tags in zip(data.get("keys", ()), data.get("tags", ()), strict=False)
        }

    @cached_property
    def _class_of(self) -> dict[int, str]:
        by_class = (each for cell, each in self.scores.items() if cell.test in self.classes)
        return {key: each.cell.test for each in by_class for key in each.entries.tolist()}

    def _describe(self, key: int) -> tuple[Entry, str]:
        """The entry and its class: the one that it was scored in, or else the first whose rule it fits."""
        entry = self.entries[key]
        if key in self._class_of:
            return entry, self._class_of[key]
        return entry, next((name for name, rule in self.classes.items() if rule.matches(entry.codes)), "")


def _same_fit(first: Cell, second: Cell) -> bool:
    return all(getattr(first, key) == getattr(second, key) for key in _FIT_FIELDS)


def _naturally(value: str | float) -> tuple[float, str]:
    """A sort key under which numbers, and names that are whole numbers, come in their numeric order."""
    if not isinstance(value, str):
        return value, ""
    return (float(value), "") if value.isascii() and value.isdecimal() else (np.inf, value.casefold())
