"""A validation in words: the headline, the tiles and the list on its first page. Bad news comes first."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from transforms.beat import STRIP
from transforms.evaluation.estimates import Interval
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import ALPHA
from transforms.evaluation.summary_intervals import mean_interval
from transforms.evaluation.verdict import FEWEST_SUBJECTS, judge
from transforms.methods.bounds import COVERAGE
from transforms.protocols.diagnosis.rules import share
from transforms.protocols.validation import faults
from transforms.protocols.validation.baselines import AVERAGE_BEAT, LEAST_SQUARES
from transforms.protocols.validation.outcome import Outcome, percent_above
from transforms.report import Figure, LimitOutcome
from transforms.reporting import advice
from transforms.reporting.advice import microvolt_range, microvolts, microvolts_within
from transforms.wording import counted, interval, listed, number, sentence, shown

#: A model that gains less than this many percent on the population's beat is called little better.
_LITTLE_PERCENT = 10
#: Derived R waves hardly follow the recorded ones if every slope's interval lies within this of zero.
_FLAT_SLOPE = 0.25
_SEXES = {"female": "female subjects", "male": "male subjects"}


def gap_in_words(percent: Interval) -> str:
    """Such as "12.0% lower (95% interval 9.1 to 14.8%)"."""
    if percent.value >= 0:
        return advice.percent(percent, "higher")
    return advice.percent(Interval(-percent.value, -percent.high, -percent.low), "lower")


class Answer:
    def __init__(self, outcome: Outcome, limits: Sequence[LimitOutcome]) -> None:
        self.outcome, self.limits, self.design = outcome, limits, outcome.design
        self.margin, self.subjects = outcome.spec.margin_percent, outcome.sizes[EVERYONE]
        self.large_groups = [
            x for x, size in outcome.sizes.items() if FEWEST_SUBJECTS <= size < self.subjects
        ]

    def headline(self) -> str:
        if self.subjects < FEWEST_SUBJECTS:
            too_few = (
                f"There are too few unseen subjects to judge the model: {self.subjects}, where a verdict "
                f"needs at least {FEWEST_SUBJECTS}."
            )
            return " ".join([*self._limits(), too_few])
        faulty = [*self._mismatch(), *self._failed_group(), *self._wrong_scale(), *self._average_beat()]
        return " ".join([*self._limits(), *faulty, self._least_squares(), *self._worst_group()])

    def detail(self) -> str:
        outcome, main = self.outcome, self.outcome.spec.main_segment
        errors = [
            f"{microvolts_within(outcome.error(segment=segment).at(-1))} on {_segment(segment)}"
            for segment in dict.fromkeys([main, *([STRIP] if self.design.has_strips else [])])
        ]
        return (
            f"“{self.design.name}” derives {listed(self.design.leads)} from "
            f"{listed(self.design.lead_set.basis)}. Over those leads and "
            f"{counted(self.subjects, 'subject')}, its mean RMSE is {listed(errors)}."
        )

    def figures(self) -> list[Figure]:
        outcome, figures = self.outcome, []
        if self.limits:
            met = sum(limit.status == "met" for limit in self.limits)
            figures.append(Figure(label="Acceptance limits met", value=f"{met} of {len(self.limits)}"))
        errors = {f"Worst group: {x}": outcome.error(x).at(-1) for x in filter(None, [self._highest_group])}
        errors["Mean RMSE"] = outcome.error().at(-1)
        figures += [
            Figure(label=x, value=microvolts(y.value), detail=microvolt_range(y)) for x, y in errors.items()
        ]
        gap = outcome.gap(LEAST_SQUARES).at(-1)
        figures.append(
            Figure(
                label="RMSE against least squares",
                value=f"{gap.value:+.1f}%",
                detail=f"95% interval {interval(*gap[1:])}%",
            )
        )
        for worst in outcome.findings.figures()[:1] if outcome.findings else ():
            figures.append(
                Figure(
                    label=f"Worst rule: {worst.label}",
                    value=worst.value,
                    detail=worst.detail.partition(";")[0],
                )
            )
        return figures

    def points(self) -> list[str]:
        """What else a reader of the first page should know."""
        outcome = self.outcome
        if self.subjects < FEWEST_SUBJECTS:
            return []
        found = [self._worst_lead()]
        if findings := outcome.findings:
            found += [f"{findings.advice()} {sentence(findings.extent())}".strip(), findings.uninformative()]
        found.append(outcome.amplitudes.shrinkage() if outcome.amplitudes and not self._scales else "")
        found += [" ".join(self._beats()), self._robustness(), self._bounds()]
        if small := [f"{x} ({size})" for x, size in outcome.sizes.items() if size < FEWEST_SUBJECTS]:
            found.append(f"Too few subjects to judge: {listed(small, 8)}.")
        return list(filter(None, found))

    def _limits(self) -> Iterator[str]:
        counts = {x: sum(limit.status == x for limit in self.limits) for x in ("failed", "undecided")}
        total = counted(len(self.limits), "acceptance limit")
        if any(counts.values()):
            verbs = {"failed": "", "undecided": "are " if counts["undecided"] > 1 else "is "}
            yield f"Not passed: of {total}, {listed(f'{n} {verbs[x]}{x}' for x, n in counts.items() if n)}."
        elif self.limits:
            yield f"Passed: {'all ' + total + ' are' if self.limits[1:] else 'the acceptance limit is'} met."

    @cached_property
    def _mismatched(self) -> faults.Mismatch | None:
        products = self.outcome.measured.get("products")
        return None if products is None else faults.mismatched_leads(products, self.margin)

    @cached_property
    def _scales(self) -> list[faults.WrongScale]:
        products, mismatched = self.outcome.measured.get("products"), self._mismatched
        found = [] if products is None else faults.wrong_scales(products)
        return [each for each in found if not mismatched or each.lead not in mismatched.resembles]

    def _mismatch(self) -> Iterator[str]:
        if found := self._mismatched:
            leads, pairs = self.design.leads, found.resembles.items()
            if all(found.resembles[other] == own for own, other in pairs):
                what = listed(f"{leads[own]} and {leads[other]}" for own, other in pairs if own < other)
                what += " appear to be swapped"
            else:
                what = listed(
                    f"the derived {leads[own]} resembles the recorded {leads[other]}" for own, other in pairs
                )
            yield (
                f"Check the order of the model's leads: {what}. Relabelled, their error would be "
                f"{gap_in_words(found.percent)}."
            )

    def _wrong_scale(self) -> Iterator[str]:
        kinds = {
            "upside down": [each for each in self._scales if each.factor.value < 0],
            "too small": [each for each in self._scales if each.factor.value > 1],
            "too large": [each for each in self._scales if 0 <= each.factor.value < 1],
        }
        for kind, found in kinds.items():
            if found:
                worst = max(found, key=lambda each: abs(np.log(abs(each.factor.value))))
                yield (
                    f"Check the model's gain: its amplitudes are {kind} in "
                    f"{listed(self.design.leads[x.lead] for x in found)}. {self.design.leads[worst.lead]} "
                    f"would have to be multiplied by {shown(worst.factor.value, 2)} (95% interval "
                    f"{interval(*worst.factor[1:], 2)})."
                )

    @cached_property
    def _failed(self) -> faults.FailedGroup | None:
        errors = (self.outcome.rmse_uv(contender=name)[:, -1] for name in ("", LEAST_SQUARES))
        return faults.failed_group(*errors, self.outcome.groups, self.margin)

    def _failed_group(self) -> Iterator[str]:
        if found := self._failed:
            outside = (
                f"{shown(abs(found.outside.value))}% {'higher' if found.outside.value >= 0 else 'lower'}"
            )
            yield (
                f"The model does worst for {_group(found.group)}: against least squares, their error is "
                f"{gap_in_words(found.inside)}, and that of the other subjects {outside}."
            )

    def _average_beat(self) -> Iterator[str]:
        gap, waves = self.outcome.gap(AVERAGE_BEAT).at(-1), self.outcome.amplitudes
        outcome = judge(gap, self.margin)
        if outcome != "better" or gap.value > -_LITTLE_PERCENT:
            how = {"better": "little", "undecided": "not clearly"}.get(outcome, "no")
            yield (
                f"The model is {how} better than the population's average beat, which uses nothing of the "
                f"patient's own shape: its error is {gap_in_words(gap)}."
            )
        slopes = [waves.measured["R", lead, EVERYONE].slope for lead in self.design.leads] if waves else []
        if slopes and all(slope.low > -_FLAT_SLOPE and slope.high < _FLAT_SLOPE for slope in slopes):
            yield "Its R waves hardly follow the patient's own."

    def _least_squares(self) -> str:
        """By the ranking behind ``best``, so that the two never disagree."""
        ranking, gap = self.outcome.comparison.judgement.ranking, self.outcome.gap(LEAST_SQUARES).at(-1)
        rival, error = "least squares fitted to these data", f"its error is {gap_in_words(gap)}"
        standing = ranking.standing[ranking.order[1]]
        if standing == "worse":
            return f"The model is {'worse' if ranking.leader else 'better'} than {rival}: {error}."
        if standing == "equivalent":
            return f"The model is no better than {rival}: the two are equivalent, within {self.margin:g}%."
        more = advice.more_subjects(ranking.growth_needed(ranking.order[1]), self.subjects)
        return f"The model is not clearly better than {rival}: {error}. {more}"

    @cached_property
    def _highest_group(self) -> str | None:
        return max(self.large_groups, key=lambda group: self.outcome.error(group).value[-1], default=None)

    def _worst_group(self) -> Iterator[str]:
        """Only if the group's error is clearly above that of all subjects, allowing for the search."""
        if (group := self._highest_group) and not self._failed:
            rmse_uv, members = self.outcome.rmse_uv()[:, -1], self.outcome.groups[group]
            inside, outside = (np.where(each, rmse_uv, np.nan) for each in (members, ~members))
            gap = percent_above(inside, outside, ALPHA / len(self.large_groups))
            if (~members).sum() >= FEWEST_SUBJECTS and judge(gap, self.margin) == "worse":
                yield (
                    f"Errors are largest for {_group(group)}: {microvolts(np.nanmean(inside))}, against "
                    f"{microvolts(np.nanmean(outside))} for the other subjects."
                )

    def _worst_lead(self) -> str:
        leads, errors = self.design.leads, self.outcome.error()
        gaps = self.outcome.gap(LEAST_SQUARES, alpha=ALPHA / len(leads))
        at, words = int(np.argmax(errors.value[:-1])), []
        if leads[1:]:
            words.append(f"The error is largest in {leads[at]}: {microvolts_within(errors.at(at))}.")
            if behind := [
                x for column, x in enumerate(leads) if judge(gaps.at(column), self.margin) == "worse"
            ]:
                words.append(f"The model is worse than least squares in {listed(behind)}.")
        ninth = np.quantile(self.outcome.rmse_uv()[:, -1], 0.9)
        return " ".join([*words, f"One subject in ten has a mean RMSE above {microvolts(ninth)}."])

    def _beats(self) -> Iterator[str]:
        if not self.design.has_strips:
            return
        untested = []
        for kind in ("ectopic", "paced"):
            rmse_uv = self.outcome.beat_rmse_uv(kind)[:, -1]
            if (count := int(np.sum(~np.isnan(rmse_uv)))) < FEWEST_SUBJECTS:
                untested.append(f"{kind} beats ({counted(count, 'subject')})")
                continue
            usual = microvolts(np.nanmean(self.outcome.beat_rmse_uv("usual")[:, -1]))
            found = microvolts_within(mean_interval(rmse_uv))
            against = "" if usual.startswith("–") else f", against {usual} in usual beats"
            yield f"In the {kind} beats of {counted(count, 'subject')} the RMSE is {found}{against}."
        if untested:
            yield f"There are too few data to judge {listed(untested, last='or')}."

    def _robustness(self) -> str:
        rises = {}
        for at, each in enumerate(self.design.disturbances):
            before, after, _ = self.outcome.disturbed(at)
            rises[each] = percent_above(after, before).at(-1)
        shifts = [each for each in rises if each.shift]
        named = [max(shifts, key=lambda each: rises[each].value)] if shifts else []
        named.append(max(rises, key=lambda each: each.noise_uv))
        effects = (
            f"with {x.title if x.shift else x.title.replace('Noise', 'noise')}, {gap_in_words(rises[x])}"
            for x in named
        )
        return f"Disturbed basis leads change the error: {'; '.join(effects)}."

    def _bounds(self) -> str:
        outcome = self.outcome
        if "bounded" not in outcome.measured:
            return ""
        found = {
            lead: outcome.coverage(outcome.groups[EVERYONE], at)[1]
            for at, lead in enumerate(self.design.leads)
        }
        found = {lead: each for lead, each in found.items() if number(each.value) is not None}
        if not found:
            return "The model gave no error bounds for these recordings."
        lead = min(found, key=lambda lead: found[lead].value)
        verb = "are too tight for these data" if found[lead].high < COVERAGE else "were checked"
        return (
            f"The model's error bounds {verb}: they should hold for {COVERAGE:.0%} of subjects, and hold "
            f"least often in {lead} ({share(found[lead])})."
        )


def _group(name: str) -> str:
    return _SEXES.get(name, f"the group “{name}”")


def _segment(name: str) -> str:
    return "whole strips" if name == STRIP else f"the {name} of average beats"
