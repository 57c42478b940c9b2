"""From examined recordings to a cohort, by the rules that a study's import follows."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from transforms.beats import Flag, Signature, duplicate_flag
from transforms.cohorts import admission
from transforms.cohorts.admission import ACCEPTED, HELD, Copy, Signed, claimed_id
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort, Entry, LeftOut
from transforms.cohorts.examining import Examined, Origin, Settings, reloader
from transforms.cohorts.identity import Claim, Statement, sex_and_age, stand_in_subject, tell_apart
from transforms.cohorts.memory import MemorySource
from transforms.cohorts.queries import Placed, id_origins, subject_warnings
from transforms.errors import DataError
from transforms.labels import PLACEHOLDER
from transforms.wording import listed

logger = logging.getLogger("transforms")

_MOST_WARNINGS = 20


@dataclass(slots=True)
class _Record:
    """An ``admission.Filed``, with what its entry will need."""

    name: str
    imported_subject: str
    id_origin: str
    stated: dict[str, Any]
    diagnoses: str
    visit: str
    sequence: int | None
    pair: str
    fold: int | None
    fingerprint: str
    layout: str
    simulated: bool
    source: str
    flags: tuple[Flag, ...]
    signature: Signature
    subject: str = ""
    #: Its place in the source, if it has an average beat.
    key: int | None = None
    leads: tuple[str, ...] = ()
    usable_beats: int = 0


@dataclass
class Assembly:
    """Takes recordings one at a time, keeping little of each, and then decides on all of them."""

    settings: Settings
    pseudonym_key: str
    source: MemorySource
    warnings: list[str] = field(default_factory=list)
    _records: list[_Record] = field(default_factory=list)
    _copies: dict[str, list[_Record]] = field(default_factory=dict)
    _left_out: list[LeftOut] = field(default_factory=list)
    _warned: dict[str, list[str]] = field(default_factory=dict)
    _lead_lists: dict[tuple[str, ...], tuple[str, ...]] = field(default_factory=dict)

    def reject(self, name: str, reason: str) -> None:
        self._left_out.append(LeftOut(name, "", "rejected", reason))

    def add(self, name: str, origin: Origin, examined: Examined | str, data_source: str) -> None:
        if isinstance(examined, str):
            self.reject(name, examined)
            return
        try:
            filed = admission.filing(name, examined.labels, self.pseudonym_key)
        except DataError as error:
            self.reject(name, str(error))
            return
        analysis = examined.analysis
        new = _Record(
            **filed,
            fingerprint=examined.fingerprint,
            layout=examined.layout,
            simulated=examined.simulated,
            source=data_source,
            flags=analysis.flags,
            signature=analysis.signature,
        )
        same = self._copies.setdefault(new.fingerprint, [])
        at = admission.repeated(new, [Copy(old, claimed_id(old)) for old in same], {claimed_id(new)})
        if at is not None:
            self._repeat(same[at], new)
            return
        if analysis.average:
            load = reloader(self.settings, origin, name, examined)
            new.key = self.source.keep(analysis, load, self.settings.preprocessing)
            new.leads = self._lead_lists.setdefault(analysis.average.leads, analysis.average.leads)
            new.usable_beats = int(analysis.beats.used.sum())
        same.append(new)
        self._records.append(new)
        for warning in examined.warnings:
            self._warned.setdefault(warning, []).append(new.name)

    def _repeat(self, old: _Record, new: _Record) -> None:
        takes_over = admission.precedes(new, old)
        dropped = old.name if takes_over else new.name
        same_subject = new.imported_subject == old.imported_subject
        _, kept = admission.fill_in(old, new, takes_over, not old.imported_subject, same_subject)
        differing = f", which differs in {listed(kept)} and is the one used" if kept else ""
        reason = f"It has the same samples as {old.name}{differing}."
        self._left_out.append(LeftOut(dropped, new.imported_subject, "duplicate", reason))

    def cohort(self, classes: Mapping[str, Rule], accept_held: bool) -> Cohort:
        people = _settle_subjects(self._records, self.pseudonym_key)
        signed = [
            Signed(each.signature.key, each.signature.sketch, number, each.subject)
            for number, each in enumerate(self._records)
        ]
        twins = admission.find_twins(signed, signed)
        for number, record in enumerate(self._records):
            twin = self._records[twins[number]] if number in twins else None
            flags = [*record.flags, *([duplicate_flag(twin.name, twin.subject)] if twin else [])]
            status, reason = admission.judge(flags)
            if status == ACCEPTED or (status == HELD and accept_held):
                self.source.entries.append(self._entry(record, *people[record.subject]))
                continue
            if status == HELD:
                reason = " ".join([f"{reason}.", *(flag.evidence for flag in flags if flag.serious)])
            self._left_out.append(LeftOut(record.name, record.subject, status, reason))
        left_out = tuple(sorted(self._left_out))
        if not self.source.entries:
            causes = [f"{each.name}: {each.reason}" for each in left_out[:3]] or self.warnings
            raise DataError(
                " ".join(["No recording can be used." if left_out else "No recordings were found.", *causes])
            )
        placed = [_placed(each) for each in self._records]
        warnings = self.warnings + subject_warnings(placed, (), self.pseudonym_key)
        for warning in warnings:
            logger.warning("%s", warning)
        return Cohort(
            list(self.source.entries),
            self.source,
            classes,
            left_out,
            (*warnings, *self._file_warnings()),
            id_origins(placed),
        )

    def _entry(self, record: _Record, sex: str, age: float | None) -> Entry:
        assert record.key is not None
        same = (
            "name",
            "subject",
            "leads",
            "layout",
            "visit",
            "sequence",
            "pair",
            "usable_beats",
            "simulated",
        )
        return Entry(
            key=record.key,
            codes=frozenset(filter(None, record.diagnoses.split(";"))),
            sex=sex,
            age=None if age is None else float(age),
            is_map=self.settings.layout(record.layout).is_map,
            flags=tuple(sorted({flag.kind for flag in record.flags})),
            **{name: getattr(record, name) for name in (*same, "fingerprint", "fold", "source")},
        )

    def _file_warnings(self) -> Iterable[str]:
        """The readers' warnings, commonest first, each once."""
        ranked = sorted(self._warned.items(), key=lambda pair: -len(pair[1]))
        yield from (f"{listed(names, 1)}: {warning}" for warning, names in ranked[:_MOST_WARNINGS])
        if (more := len(ranked) - _MOST_WARNINGS) > 0:
            yield f"{more:,} more warnings are not listed. transforms.read shows those of one file."


def _settle_subjects(records: Sequence[_Record], key: str) -> dict[str, tuple[str, float | None]]:
    """Give each record its subject. Returns each subject's sex and age."""
    by_id, said = defaultdict(list), defaultdict(list)
    for record in records:
        by_id[claimed_id(record)].append(record)
    for subject_id, own in by_id.items():
        claims = [Claim(each.name, each.fingerprint, Statement.from_stored(each.stated)) for each in own]
        subjects = tell_apart(subject_id, claims, key)
        for at, record in enumerate(own):
            if subjects is None:
                record.subject = stand_in_subject(record.name, record.fingerprint)
                record.id_origin = PLACEHOLDER
            else:
                record.subject = subjects[at]
            said[record.subject].append(claims[at].statement)
    return {subject: sex_and_age(statements) for subject, statements in said.items()}


def _placed(record: _Record) -> Placed:
    statement = Statement.from_stored(record.stated)
    return Placed(
        record.name, record.subject, record.imported_subject, record.id_origin, statement, record.fold
    )
