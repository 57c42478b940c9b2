"""The sections of a validation's report that put it on record: limits, data, limitations and checksums."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from transforms.cohorts.cohort import Cohort
from transforms.cohorts.overlap import Overlap
from transforms.evaluation.result import MEAN_LEAD, Row
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.verdict import FEWEST_SUBJECTS
from transforms.methods.transformation import Transformation
from transforms.protocols.fixed_matrix.validation.limits import STATUSES, stated
from transforms.protocols.fixed_matrix.validation.outcome import Outcome
from transforms.report import LimitCheck, LimitOutcome, Section, Table
from transforms.reporting.common import Cells
from transforms.version import VERSION
from transforms.wording import MISSING, counted, listed, mix, shown

_RULE = (
    "A limit is met if the whole 95% interval is allowed, failed if none of it is, and otherwise undecided."
)
_TRAINED = "of subjects known to have trained the model"
_OMITTED = {
    "held": "held for review of their quality",
    "excluded": "excluded by a curator",
    "not-measurable": "without a measurable beat",
    "withdrawn": "of subjects who withdrew",
    "duplicate": "copies of another recording",
    "rejected": "not readable",
}


@dataclass(frozen=True)
class Origin:
    """What a validation was given, before any subject was left out."""

    cohort: Cohort
    #: The model as it was named, before it was bound to a basis.
    model: Transformation
    overlap: Overlap
    #: The number of recordings that remain once the training subjects are left out.
    unseen_recordings: int
    #: The number of those that pass the filters and have the leads.
    usable_recordings: int
    #: 2 if the basis and the targets come from a pair of recordings, and otherwise 1.
    recordings_a_subject: int
    #: Warnings about the model and notes on the selection.
    notes: Sequence[str]


def limits_summary(outcome: Outcome, limits: Sequence[LimitOutcome]) -> Table:
    return Table(
        title="The worst case of each limit",
        caption=f"The limits were stated before the run. {_RULE}",
        columns=["Limit", "Worst case", "Subjects", "Value (95% interval)", "Result"],
        rows=[
            [
                stated(outcome.design.vocabulary, limit),
                _case(x := limit.checks[0]),
                x.subjects,
                _estimate(x),
                limit.status,
            ]
            for limit in sorted(limits, key=lambda limit: STATUSES.index(limit.status))
        ],
    )


def limits_section(outcome: Outcome, limits: Sequence[LimitOutcome]) -> Section:
    checks = [(number, limit, check) for number, limit in enumerate(limits, 1) for check in limit.checks]
    table = Table(
        title="Every lead, group and segment",
        caption=_RULE,
        columns=["Limit", "Case", "Subjects", "Value (95% interval)", "Result"],
        rows=[
            [
                f"{number}. {stated(outcome.design.vocabulary, limit)}",
                _case(x),
                x.subjects,
                _estimate(x),
                x.status,
            ]
            for number, limit, x in checks
        ],
        cell_links=[
            (row, 2, outcome.link(x.group, x.segment, x.lead))
            for row, (_, _, x) in enumerate(checks)
            if x.subjects == outcome.sizes.get(x.group) and x.segment in outcome.spec.segments
        ],
    )
    return Section(title="Limits in detail", blocks=[table])


def data_section(outcome: Outcome, origin: Origin, rows: Sequence[Row]) -> Section:
    entries, everyone = outcome.design.table.entries, origin.cohort.entries
    omitted = Counter(each.status for each in origin.cohort.omitted)
    scored = len(entries) * origin.recordings_a_subject
    left_out = {_OMITTED.get(status, status): count for status, count in sorted(omitted.items())} | {
        _TRAINED: len(everyone) - origin.unseen_recordings,
        "outside the chosen filters, without a needed lead, or of another electrode layout": (
            origin.unseen_recordings - origin.usable_recordings
        ),
        "further recordings of the same subjects": origin.usable_recordings - scored,
    }
    steps = {
        "Recordings at hand": len(everyone) + omitted.total(),
        **{f"Left out: {why}": count for why, count in left_out.items() if count or why == _TRAINED},
        f"Scored: {'one recording' if scored == len(entries) else 'a pair'} for each subject": scored,
    }
    flow: list[Cells] = [[step, count] for step, count in steps.items()]
    others = {
        "in no class": sum(not name for name in outcome.design.table.classes)
        if outcome.design.classes
        else 0,
        "sex unknown": sum(not entry.sex for entry in entries),
        "age unknown": sum(entry.age is None for entry in entries),
        "with a quality flag": sum(bool(entry.flags) for entry in entries),
    }
    sizes = dict.fromkeys([EVERYONE, *outcome.design.classes], 0) | outcome.sizes
    groups: list[Cells] = [
        [name, count, round(100 * count / len(entries), 1)]
        for name, count in (*sizes.items(), *((name, count) for name, count in others.items() if count))
    ]
    return Section(
        title="Data and exclusions",
        place="data",
        blocks=[
            Table(title="From recordings to subjects", wide=False, columns=["Step", "Recordings"], rows=flow),
            Table(
                title="The scored subjects",
                wide=False,
                columns=["Group", "Subjects", "Share (%)"],
                rows=groups,
            ),
            Table(title="The model", columns=["Property", "Description"], rows=_model(outcome, origin.model)),
            _checksums(outcome, origin, rows),
        ],
    )


def limitations(outcome: Outcome, origin: Origin) -> Section:
    design, sources = outcome.design, sorted({entry.source for entry in outcome.design.table.entries} - {""})
    unjudged = [x for x in (*design.classes, "female", "male") if outcome.sizes.get(x, 0) < FEWEST_SUBJECTS]
    points = [
        f"The results hold for recordings like these{f' (from {listed(sources, 6)})' if sources else ''}. "
        f"Other hospitals, recorders, filters and electrode placements can give larger errors.",
        "Training subjects were recognised by what the model's card lists. A person who is in the training "
        "data under another name and with another recording cannot be recognised.",
        "Each subject was scored once, on one recording. Nothing here shows how the error changes over time, "
        "with posture or during an acute event.",
        "Recordings that were held for their quality or had no measurable beat were not scored, so errors in "
        "routine use may be larger.",
        f"There were too few subjects to judge {listed(unjudged)}." if unjudged else "",
        "Least squares was fitted to these very data, which favours it over a model that was trained "
        "elsewhere.",
        f"Findings were not scored, because {design.why_no_findings}."
        if design.why_no_findings
        else "Findings are fixed rules on amplitudes, read at the recorded leads' wave marks. No clinician "
        "read the derived leads, and a device would have to find the marks itself.",
        ""
        if design.has_strips
        else "These data have no whole strips, so ectopic and paced beats were not scored.",
        "The tables show many intervals, so about one in twenty will miss its true value by chance. The "
        "searches for a failed group, swapped leads, a wrong gain and too tight bounds allow for that.",
        "StudyHub sets no clinical thresholds: any acceptance limits are the user's own. The TRIPOD+AI "
        "checklist guided what this report holds, but the report does not claim to comply with it. The "
        "intended use, how the model was developed, ethical approval and funding are for the authors to add.",
    ]
    return Section(title="Limitations", place="closing", points=list(filter(None, points)), blocks=[])


def _checksums(outcome: Outcome, origin: Origin, rows: Sequence[Row]) -> Table:
    model, entries = origin.model, outcome.design.table.entries
    found: list[Cells] = [
        ["Model", model.checksum() if model.storable else "none, since the model is Python code"],
        *([["ONNX file", model.options["sha256"]]] if "sha256" in model.options else []),
        ["Scored signals", _digest(sorted(entry.fingerprint for entry in entries))],
        ["Settings and limits", _digest(outcome.spec.model_dump(mode="json"))],
        ["Result rows", _digest(rows)],
    ]
    return Table(
        title="Checksums (SHA-256)",
        caption=f"Made by StudyHub {VERSION}. The last three are of compact JSON with sorted keys: the "
        f"sorted fingerprints of the signals, the settings, and the rows.",
        columns=["Of", "Checksum"],
        rows=found,
    )


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _model(outcome: Outcome, model: Transformation) -> list[Cells]:
    card, design = model.card, outcome.design
    facts = {
        "Name": design.name,
        "Kind": model.fitted_by.title,
        "Reads": f"{listed(design.lead_set.basis, 24)} ({card.basis_layout})",
        "Scored on": f"{listed(design.leads, 24)} ({card.target_layout})",
        "Training subjects": mix(card.training_mix) or "not stated",
        "Declared as training data": listed(_declared(model)),
        "Source": card.citation,
        "Data credit": " ".join(card.data_credit),
    }
    return [[name, text] for name, text in facts.items() if text]


def _declared(model: Transformation) -> Iterator[str]:
    if subjects := model.card.training_subjects:
        yield counted(len(subjects), "subject")
    if folds := model.card.training_folds:
        yield f"fold{'s' if folds[1:] else ''} {listed(map(str, folds))}"


def _case(check: LimitCheck) -> str:
    lead = "mean of leads" if check.lead == MEAN_LEAD else check.lead
    return ", ".join(filter(None, [check.group, lead, check.segment])) + (
        f" ({check.reason})" if check.reason else ""
    )


def _estimate(check: LimitCheck) -> str:
    decimals = 3 if all(abs(each or 0) < 10 for each in (check.value, check.low, check.high)) else 1
    value, low, high = (
        MISSING if x is None else shown(x, decimals) for x in (check.value, check.low, check.high)
    )
    return value if check.low is None and check.high is None else f"{value} ({low} to {high})"
