"""Which findings one fit's derived leads lose and gain, beside what the basis leads alone give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from transforms.beats.criteria import FINDINGS, Readings
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.contender_scores import ContenderScores
from transforms.evaluation.estimates import Interval
from transforms.evaluation.result import Row, row
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.verdict import FEWEST_SUBJECTS
from transforms.leads import PRECORDIAL, STANDARD_12, lead_columns
from transforms.protocols.diagnosis.agreement import agreement, kappa_gain, proportion
from transforms.report import Block, Cell, Figure, Heatmap, Link, Table
from transforms.reporting.charts import fit_facet, group_facet
from transforms.reporting.common import Cells
from transforms.wording import counted, interval, listed, shown, with_range

METHODS = (
    "Findings were read from the average beat with the recorded leads' wave marks, and those in the recorded "
    "leads were the reference. As a control, each rule was also read with the derived leads flat, which "
    "leaves what the basis leads alone give. Sensitivity and specificity have Wilson intervals, and Cohen's "
    "kappa a Bayesian interval with Jeffreys' prior. The rules were "
    f"{listed(f'{rule.title} ({rule.rule})' for rule in FINDINGS.values())}."
)
_CHANGES = ("missed", "added")


def named_rows(cell: Cell, lead: str, prefix: str, values: Mapping[str, float | Interval]) -> Iterator[Row]:
    """A row for each value, and two more for the ends of each interval."""
    for name, value in values.items():
        ends = value if isinstance(value, Interval) else [value]
        for ending, each in zip(("", "_ci_low", "_ci_high"), ends, strict=False):
            yield row(cell, lead, f"{prefix}_{name}{ending}", each)


def share(found: Interval) -> str:
    """A proportion such as "38% (95% interval 24 to 53%)"."""
    return f"{found.value:.0%} (95% interval {interval(100 * found.low, 100 * found.high, 0)}%)"


class RuleChanges:
    """Every rule, read from the recorded leads, with one fit's derived leads, and with those leads flat."""

    def __init__(
        self,
        comparison: Comparison,
        contender: ContenderScores,
        recorded: Readings,
        derived_uv: np.ndarray,
        replaced: Sequence[str],
        facets: dict[str, str] | None = None,
    ) -> None:
        """``derived_uv`` is like ``recorded.microvolts``, with the ``replaced`` leads derived."""
        self.comparison, self.contender, self.replaced = comparison, contender, replaced
        self.facets = fit_facet(comparison, contender) if facets is None else facets
        flat_uv = recorded.microvolts.copy()
        flat_uv[..., lead_columns(STANDARD_12, replaced)] = 0
        self.readings = [recorded, *(replace(recorded, microvolts=each) for each in (derived_uv, flat_uv))]
        masks = {name: comparison.subjects(contender, name) for name in comparison.groups}
        self.groups = {name: mask for name, mask in masks.items() if mask.any()}
        #: Rule -> (recorded, derived, flat) x subjects: 1, 0, or NaN where it was not applied.
        self.findings = {
            key: np.where(contender.scored, np.array([rule.judge(x) for x in self.readings], float), np.nan)
            for key, rule in FINDINGS.items()
        }
        each = {
            (key, group): self.findings[key][:, self.groups[group]]
            for key, group in product(FINDINGS, self.groups)
        }
        self.agreement = {at: agreement(found[0], found[1]) for at, found in each.items()}
        self.basis_only = {at: agreement(found[0], found[2]) for at, found in each.items()}
        self.gain = {at: kappa_gain(*found) for at, found in each.items()}

    def worst_first(self, group: str = EVERYONE) -> list[str]:
        """The rules by their kappa. Those that no lead ever meets come last."""
        return sorted(FINDINGS, key=lambda key: np.nan_to_num(self.agreement[key, group].kappa.value, nan=2))

    def changed(self, *keys: str) -> np.ndarray:
        """For each subject, whether derived leads change any of these rules, or by default any rule."""
        return np.any(
            [np.abs(self.findings[key][0] - self.findings[key][1]) == 1 for key in keys or FINDINGS], 0
        )

    def tags(self) -> list[list[str]]:
        """For each subject, the tags by which the counts in the tables lead to them."""
        tags: list[list[str]] = [[] for _ in self.contender.scored]
        for key in FINDINGS:
            for at in np.flatnonzero(self.changed(key)).tolist():
                tags[at].append(self._tag(key, self._change(key, at)))
        return tags

    def rows(self) -> Iterator[Row]:
        for (key, group), found in self.agreement.items():
            cell, control = self._cell(group), self.basis_only[key, group]._asdict()
            yield from named_rows(cell, "", key, found._asdict() | {"kappa_gain": self.gain[key, group]})
            yield from named_rows(cell, "", f"{key}_basis_only", dict(list(control.items())[2:]))
        for group, mask in self.groups.items():
            count = int(self.changed()[mask].sum())
            values: dict[str, float | Interval] = {
                "changed": count,
                "changed_share": proportion(count, int(mask.sum())),
            }
            yield from named_rows(self._cell(group), "", "any_finding", values)

    def advice(self, fit: str = "") -> str:
        """What to do about the rule that agrees least. ``fit`` is such as " of “ridge”", or empty."""
        changing = [key for key in self.worst_first() if self.changed(key).any()]
        if not changing:
            return ""
        judged = [key for key in changing if self._has_enough_cases(key)]
        key = (judged or changing)[0]
        title, found = FINDINGS[key].title, self.agreement[key, EVERYONE]
        lost = f"miss {found.missed:,} of its {counted(found.recorded, 'case')}"
        if not judged:
            return (
                f"There are too few cases to judge the rules that change. {title} agrees least: derived "
                f"leads{fit} {lost} and add {found.added:,}."
            )
        words = (
            f"Confirm {title} on recorded leads: derived leads{fit} {lost} and add {found.added:,} "
            f"(κ {shown(found.kappa.value, 2)}, 95% interval {interval(*found.kappa[1:], 2)})."
        )
        if rarer := [FINDINGS[each].title for each in changing[: changing.index(key)]]:
            verb = "agree" if rarer[1:] else "agrees"
            words += f" {listed(rarer)} {verb} less still, on too few cases to judge."
        return words

    def extent(self) -> str:
        """For how many subjects any finding changes, as a sentence without its capital letter."""
        changed, scored = int(self.changed().sum()), int(self.contender.scored.sum())
        return (
            f"at least one of {len(FINDINGS)} findings changes for {changed:,} of "
            f"{counted(scored, 'subject')}, which is {share(proportion(changed, scored))}."
        )

    def uninformative(self) -> str:
        """A sentence on the rules for which the derived leads do no better than flat ones; "" if none."""
        keys = [
            x for x in self.worst_first() if self._has_enough_cases(x) and not self.gain[x, EVERYONE].low > 0
        ]
        if not keys:
            return ""
        words = (
            f"For {listed(FINDINGS[key].title for key in keys)} the derived leads add nothing to the basis "
            "leads that these data can show."
        )
        key = max(keys, key=lambda key: np.nan_to_num(self.basis_only[key, EVERYONE].sensitivity.value))
        flat = self.basis_only[key, EVERYONE]
        if 2 * flat.missed >= flat.recorded:
            return words
        return (
            f"{words} Even flat derived leads keep {flat.recorded - flat.missed:,} of the {flat.recorded:,} "
            f"cases{f' of {FINDINGS[key].title}' if keys[1:] else ''}, so that agreement says nothing."
        )

    def figures(self) -> list[Figure]:
        """A tile for each rule that some lead meets, worst first."""
        return [
            Figure(
                label=FINDINGS[key].title,
                value=f"κ {shown(found.kappa.value, 2)}",
                detail=f"95% interval {interval(*found.kappa[1:], 2)}; {found.recorded - found.missed:,} of "
                f"{found.recorded:,} kept, {found.added:,} added; basis leads alone: "
                f"κ {shown(self.basis_only[key, EVERYONE].kappa.value, 2)}",
            )
            for key in self.worst_first()
            if not np.isnan((found := self.agreement[key, EVERYONE]).kappa.value)
        ]

    def notes(self) -> list[str]:
        scored = int(self.contender.scored.sum())
        return [
            f"{rule.title} was not applied to {counted(scored - found.subjects, 'subject')} of unknown sex."
            for key, rule in FINDINGS.items()
            if (found := self.agreement[key, EVERYONE]).subjects < scored
        ]

    def blocks(self) -> Iterator[Block]:
        for group, mask in self.groups.items():
            facets = self.facets | group_facet(self.comparison, group)
            yield self._agreement_table(group, facets)
            yield self._control_table(group, facets)
            counts = np.zeros((7, 7), dtype=int)
            np.add.at(counts, tuple(each.transition()[mask] - 1 for each in self.readings[:2]), 1)
            yield Heatmap(
                title="The lead of the R/S transition",
                facets=facets,
                x_label="Derived",
                y_label="Recorded",
                value_label="Subjects",
                columns=[*PRECORDIAL, "none"],
                rows=[*PRECORDIAL, "none"],
                values=[[count or None for count in line] for line in counts.tolist()],
            )

    def changed_tables(self) -> Iterator[Table]:
        table = self.comparison.subject_table
        for key in self.worst_first():
            rows = np.flatnonzero(self.changed(key)).tolist()
            yield Table(
                title=f"{FINDINGS[key].title}: {counted(len(rows), 'subject')}",
                caption="Select a subject to see their traces.",
                facets=self.facets | {"Finding": FINDINGS[key].title},
                columns=["Subject", "Recording", "Class", "In derived leads"],
                rows=[
                    [
                        table.entries[at].subject,
                        table.entries[at].name,
                        table.classes[at] or None,
                        self._change(key, at),
                    ]
                    for at in rows
                ],
                links=[
                    Link(
                        cell=self._cell(EVERYONE),
                        entry=table.entries[at].key,
                        among=[self._tag(key, self._change(key, at))],
                    )
                    for at in rows
                ],
            )

    def _change(self, key: str, subject: int) -> str:
        return "missed" if self.findings[key][0, subject] else "added"

    def _agreement_table(self, group: str, facets: dict[str, str]) -> Table:
        found = {key: self.agreement[key, group] for key in self.worst_first(group)}
        columns = ["Finding", "Subjects", "In recorded leads", "Missed", "Added"]
        return Table(
            title="Agreement on each rule, worst first",
            caption="The recorded leads are the reference. Kappa (κ) is 1 for full agreement and 0 for no "
            "more than chance. In brackets, 95% intervals.",
            facets=facets,
            columns=[*columns, "Sensitivity", "Specificity", "Kappa", "Kappa of the basis leads alone"],
            rows=[
                [
                    FINDINGS[key].title,
                    *x[:4],
                    *(with_range(*y, 2) for y in (*x[4:], self.basis_only[key, group].kappa)),
                ]
                for key, x in found.items()
            ],
            cell_links=[
                (
                    at,
                    columns.index(change.title()),
                    Link(cell=self._cell(group), among=[self._tag(key, change)], to_table=True),
                )
                for (at, key), change in product(enumerate(found), _CHANGES)
                if getattr(found[key], change)
            ],
        )

    def _control_table(self, group: str, facets: dict[str, str]) -> Table:
        rows: list[Cells] = []
        for key in self.worst_first(group):
            flat, gain = self.basis_only[key, group], self.gain[key, group]
            result = "better" if gain.low > 0 else "worse" if gain.high < 0 else "no clear gain"
            rows.append(
                [
                    *(
                        FINDINGS[key].title,
                        flat.missed,
                        flat.added,
                        with_range(*flat.kappa, 2),
                        with_range(*gain, 2),
                    ),
                    result if self._has_enough_cases(key, group) else "too few to judge",
                ]
            )
        return Table(
            title="What the basis leads alone give",
            caption="The same rules, read with every derived lead flat. Only the gain over this is due to "
            "the derived leads.",
            facets=facets,
            columns=["Finding", "Missed", "Added", "Kappa", "Gain in kappa with derived leads", "Result"],
            rows=rows,
        )

    def _has_enough_cases(self, key: str, group: str = EVERYONE) -> bool:
        found = self.agreement[key, group]
        return found.recorded + found.added >= FEWEST_SUBJECTS

    def _tag(self, key: str, change: str) -> str:
        return " ".join([FINDINGS[key].title, change, *(f"by {fit}" for fit in self.facets.values())])

    def _cell(self, group: str) -> Cell:
        return self.contender.cell(group, self.comparison.spec.main_segment)
