"""A validation in words: the headline, the tiles and the list on its first page. Bad news comes first."""

from collections.abc import Iterator, Sequence

import numpy as np

from transforms.beat import STRIP
from transforms.evaluation.estimates import Interval
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.statistics import ALPHA
from transforms.evaluation.summary_intervals import mean_interval
from transforms.evaluation.verdict import FEWEST_SUBJECTS, judge
from transforms.methods.bounds import COVERAGE
from transforms.protocols.diagnosis.rules import share
from transforms.protocols.fixed_matrix.validation.baselines import AVERAGE_BEAT
from transforms.protocols.fixed_matrix.validation.faults import Faults, bounds_fall_short
from transforms.protocols.fixed_matrix.validation.limits import STATUSES, stated
from transforms.protocols.fixed_matrix.validation.outcome import RISKIEST, Outcome
from transforms.protocols.fixed_matrix.validation.steering import LEAST_SQUARES
from transforms.report import Figure, LimitOutcome
from transforms.reporting import advice
from transforms.reporting.advice import microvolt_range, microvolts, microvolts_within
from transforms.wording import counted, interval, listed, sentence, shown

#: A gain on the population's beat, or one group's loss, of less than this many percent is called little.
_LITTLE_PERCENT = 10
#: Derived R waves hardly follow the recorded ones if every slope's interval lies within this of zero.
_FLAT_SLOPE = 0.25
_AGAINST_THE_BEAT = {
    "better": "little better",
    "undecided": "not clearly better",
    "equivalent": "no better",
    "worse": "even worse",
}
_SEXES = {"female": "female subjects", "male": "male subjects"}


def gap_in_words(percent: Interval) -> str:
    """Such as "12.0% lower (95% interval 9.1 to 14.8%)"."""
    if percent.value >= 0:
        return advice.percent(percent, "higher")
    return advice.percent(Interval(-percent.value, -percent.high, -percent.low), "lower")


class Answer:
    def __init__(self, outcome: Outcome, faults: Faults, limits: Sequence[LimitOutcome]) -> None:
        self.outcome, self.faults, self.limits, self.design = outcome, faults, limits, outcome.design
        self.margin, self.subjects = outcome.spec.margin_percent, outcome.sizes[EVERYONE]
        # Swapped leads or a wrong gain hit some groups harder than others, which is then no news.
        failed = None if faults.mismatch or faults.scales else faults.failed
        self._fails_a_group = bool(failed and failed.inside.value - failed.outside.value >= _LITTLE_PERCENT)
        self._lags_in_a_group = bool(failed) and not self._fails_a_group
        #: The sentences about faults in the model itself, beside which a lost finding is a detail.
        self._broken = [*self._mismatch(), *self._wrong_scale(), *self._average_beat()]
        self._broken += [self._failed_group()] if self._fails_a_group else []

    def headline(self) -> str:
        if self.subjects < FEWEST_SUBJECTS:
            too_few = (
                f"There are too few unseen subjects to judge the model: {self.subjects}, where a verdict "
                f"needs at least {FEWEST_SUBJECTS}."
            )
            return " ".join([*self._limits(), too_few])
        is_better, baseline = self._least_squares()
        weak = [] if self._broken else [self._high_group(), self._worst_rule()]
        sentences = [*self._limits(), *self._broken, *([*weak, baseline] if is_better else [baseline, *weak])]
        return " ".join(filter(None, sentences))

    def detail(self) -> str:
        outcome, main = self.outcome, self.outcome.spec.main_segment
        errors = [
            f"{microvolts_within(outcome.error(segment=segment).at(-1))} on {_segment(segment)}"
            for segment in dict.fromkeys([main, *([STRIP] if self.design.has_strips else [])])
        ]
        return (
            f"“{self.design.name}” derives {listed(self.design.leads)} from "
            f"{listed(self.design.lead_set.basis)}. Over those leads and "
            f"{counted(self.subjects, 'subject')}, its mean RMSE (root mean square error) is "
            f"{listed(errors)}."
            + (" Kappa (κ) is 1 if a finding always agrees, and 0 for chance." if outcome.findings else "")
        )

    def figures(self) -> list[Figure]:
        outcome, figures = self.outcome, []
        if self.limits:
            met = sum(limit.status == "met" for limit in self.limits)
            figures.append(Figure(label="Acceptance limits met", value=f"{met} of {len(self.limits)}"))
        large = [x for x, size in outcome.shown.items() if size >= FEWEST_SUBJECTS and x != EVERYONE]
        by_group = sorted(large, key=lambda group: -outcome.error(group).value[-1])
        errors = {f"Mean RMSE, worst group: {x}": outcome.error(x).at(-1) for x in by_group[:1]}
        errors[f"Mean RMSE, {counted(self.subjects, 'subject')}"] = outcome.error().at(-1)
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
        findings, waves = outcome.findings, outcome.amplitudes
        found = [
            f"{self._worst_rule() if self._broken else ''} {sentence(findings.extent()) if findings else ''}",
            findings.uninformative() if findings else "",
            f"{self._high_group() if self._broken else ''} {self._other_high_groups()}",
            self._worst_lead(),
            self._failed_group() if self._lags_in_a_group else "",
            waves.shrinkage() if waves and not self.faults.scales else "",
            self._bounds(),
            " ".join(self._beats()),
            self._robustness(),
        ]
        if small := [f"{x} ({size})" for x, size in outcome.sizes.items() if size < FEWEST_SUBJECTS]:
            found.append(f"Too few subjects to judge: {listed(small, 8)}.")
        return list(filter(None, map(str.strip, found)))

    def _limits(self) -> Iterator[str]:
        counts = {x: sum(limit.status == x for limit in self.limits) for x in ("failed", "undecided")}
        total = counted(len(self.limits), "acceptance limit")
        if not any(counts.values()):
            if self.limits:
                yield f"Passed: {f'all {total} are' if self.limits[1:] else 'the acceptance limit is'} met."
            return
        verbs = {"failed": "", "undecided": "are " if counts["undecided"] > 1 else "is "}
        worst = min(self.limits, key=lambda limit: STATUSES.index(limit.status))
        named = f"“{stated(self.design.vocabulary, worst)}”"
        if sum(counts.values()) == 1:
            yield f"Not passed: the limit {named} {verbs[worst.status]}{worst.status}."
        else:
            outcomes = [f"{count} {verbs[status]}{status}" for status, count in counts.items() if count]
            outcomes[0] += f" ({'among them ' * (counts[worst.status] > 1)}{named})"
            yield f"Not passed: of {total}, {listed(outcomes)}."

    def _mismatch(self) -> Iterator[str]:
        if found := self.faults.mismatch:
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
            "upside down": [each for each in self.faults.scales if each.factor.value < 0],
            "too small": [each for each in self.faults.scales if each.factor.value > 1],
            "too large": [each for each in self.faults.scales if 0 <= each.factor.value < 1],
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

    def _failed_group(self) -> str:
        found = self.faults.failed
        assert found
        outside = f"{shown(abs(found.outside.value))}% {'higher' if found.outside.value >= 0 else 'lower'}"
        verb = "fails" if self._fails_a_group else "falls a little behind for"
        return (
            f"The model {verb} {_group(found.group)}: "
            f"against least squares, their error is {gap_in_words(found.inside)}, while that of the other "
            f"subjects is {outside}."
        )

    def _worst_rule(self) -> str:
        return self.outcome.findings.advice() if self.outcome.findings else ""

    def _average_beat(self) -> Iterator[str]:
        gap, waves = self.outcome.gap(AVERAGE_BEAT).at(-1), self.outcome.amplitudes
        outcome = judge(gap, self.margin)
        if outcome != "better" or gap.value > -_LITTLE_PERCENT:
            how = _AGAINST_THE_BEAT[outcome]
            yield (
                f"The model is {how} than the population's average beat, which uses nothing of the "
                f"patient's own shape: its error is {gap_in_words(gap)}."
            )
        slopes = [waves.measured["R", lead, EVERYONE].slope for lead in self.design.leads] if waves else []
        if slopes and all(slope.low > -_FLAT_SLOPE and slope.high < _FLAT_SLOPE for slope in slopes):
            yield "Its R waves hardly follow the patient's own."

    def _least_squares(self) -> tuple[bool, str]:
        """Whether the model is the better, and the sentence. It uses the ranking behind ``best``."""
        ranking, gap = self.outcome.comparison.judgement.ranking, self.outcome.gap(LEAST_SQUARES).at(-1)
        rival, error = "least squares fitted to these data", f"its error is {gap_in_words(gap)}"
        standing = ranking.standing[ranking.order[1]]
        if standing == "worse":
            is_better = ranking.leader == 0
            return is_better, f"The model is {'better' if is_better else 'worse'} than {rival}: {error}."
        if standing == "equivalent":
            return (
                False,
                f"The model is no better than {rival}: the two are equivalent, within {self.margin:g}%.",
            )
        words = f"The model is not clearly better than {rival}: {error}."
        if gap.value < 0:
            words += " " + advice.more_subjects(ranking.growth_needed(ranking.order[1]), self.subjects)
        return False, words

    def _high_group(self) -> str:
        if not self.faults.high:
            return ""
        group, inside, outside = self.faults.high[0]
        return (
            f"Errors are clearly higher for {_group(group)} (n = {self.outcome.sizes[group]:,}): "
            f"{microvolts(inside.value)}, against {microvolts(outside.value)} for the other subjects."
        )

    def _other_high_groups(self) -> str:
        others = [f"{x.group} ({microvolts(x.inside.value)})" for x in self.faults.high[1:]]
        return (
            f"Other groups with clearly higher errors than the rest: {listed(others, 4)}." if others else ""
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
        ninth = self.faults.ninth_decile.value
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
        found = {x: self.outcome.robustness(at) for at, x in enumerate(self.design.disturbances)}
        noise = max(found, key=lambda each: each.noise_uv)
        words = f"With {noise.noise_uv:g} µV RMS of noise in the basis leads, "
        words += f"the error is {gap_in_words(found[noise].rise_percent.at(-1))}."
        if moved := {each: found[each].change.value[-1] for each in found if each.shift}:
            worst = max(moved, key=moved.__getitem__)
            words += f" With {worst.title}, the derived leads change by about {microvolts(moved[worst])} RMS."
        return words

    def _bounds(self) -> str:
        """The lowest coverage, in any lead and any group that is large enough."""
        if not (coverages := self.outcome.coverages):
            return ""
        cases = [
            (group, lead, each)
            for group in (*self.outcome.shown, RISKIEST)
            for lead, each in zip(self.design.leads, coverages[group], strict=True)
            if each.subjects >= FEWEST_SUBJECTS
        ]
        if not cases:
            return "The model gave too few error bounds for these recordings to check them."
        _, lead, overall = min((x for x in cases if x[0] == EVERYONE), key=lambda x: x[2].coverage.value)
        words = (
            f"The model's error bounds should hold for {COVERAGE:.0%} of subjects. They hold least often in "
            f"{lead}, for {share(overall.coverage)}."
        )
        too_tight = [x for x in cases if bounds_fall_short(x[2], len(cases))]
        if too_tight:
            group, lead, worst = min(too_tight, key=lambda x: x[2].coverage.high)
            whom = {EVERYONE: "these data", RISKIEST: RISKIEST}.get(group) or _group(group)
            return (
                f"The error bounds are too tight for {whom}: they should hold for {COVERAGE:.0%} of "
                f"subjects, but in {lead} they hold for {share(worst.coverage)}."
            )
        return words


def _group(name: str) -> str:
    return _SEXES.get(name, f"the group “{name}”")


def _segment(name: str) -> str:
    return "whole strips" if name == STRIP else f"the {name} of average beats"
