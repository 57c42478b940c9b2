"""Score ``twelve-lead`` beside least squares that was fitted on the same training strips."""

from dataclasses import replace
from functools import cache

import numpy as np

import transforms
from benchmarks.reference_data import CLASSES, OTHER, interval
from benchmarks.reference_strips import Strip
from transforms.beats.criteria import FINDINGS, Readings, amplitudes
from transforms.beats.strips import strip_of
from transforms.leads import INDEPENDENT_8, PRECORDIAL, STANDARD_12
from transforms.methods.bounds_assessing import strip_rmse_uv
from transforms.methods.card import ClassScore
from transforms.methods.network.batches import COMMON_BASES

#: The last has no calibration of its own, so it tests the bounds of a group of bases.
BASES = [*list(COMMON_BASES)[:4], ("aVF", "V1", "V4")]

analysed = cache(lambda strip: transforms.analyse(strip.read()))


def show_coverage(rmse_uv: np.ndarray, bounds_uv: np.ndarray, groups: dict[str, np.ndarray]) -> None:
    """From subjects x leads. A lead's riskiest fifth are the subjects with its largest bounds."""
    covered, riskiest = rmse_uv <= bounds_uv, bounds_uv >= np.quantile(bounds_uv, 0.8, axis=0)
    constant = rmse_uv <= np.quantile(rmse_uv, 0.9, axis=0)
    ranks = [values.argsort(axis=0).argsort(axis=0).T for values in (rmse_uv, bounds_uv)]
    rho = np.mean([np.corrcoef(*pair)[0, 1] for pair in zip(*ranks, strict=True)])
    shares = [f"{name} {covered[rows].mean():.1%}" for name, rows in groups.items() if rows.any()]
    print(f"  bounds: mean {bounds_uv.mean():.0f} µV, Spearman's ρ {rho:.2f}; cover", ", ".join(shares))
    print(
        f"    riskiest fifth {covered[riskiest].mean():.1%}; a constant bound {constant[riskiest].mean():.1%}"
    )


def groups_of(strips: list[Strip]) -> dict[str, np.ndarray]:
    labels = np.array([(strip.diagnostic_class, strip.labels.sex, strip.source) for strip in strips])
    names = [*CLASSES, OTHER, "female", "male", *sorted(set(labels[:, 2]))]
    return {"all": np.ones(len(strips), bool)} | {name: (labels == name).any(axis=1) for name in names}


class Scores:
    """The network is given a raw recording of the basis leads alone."""

    def __init__(
        self, fitted: transforms.Transformation, basis: tuple[str, ...], strips: list[Strip]
    ) -> None:
        self.basis, self.groups = basis, groups_of(strips)
        self.network = fitted.for_basis(basis)
        self.least_squares = self.network.fitted_by.runner(self.network).least_squares
        self.leads = [lead for lead in INDEPENDENT_8 if lead not in basis]
        columns = [*map(self.network.targets.index, self.leads)]
        rmse_uv, bounds_uv, waves, self.unlike = [], [], {}, 0
        for strip in strips:
            whole = strip.read()
            given = transforms.Recording(basis, whole.rate_hz, whole.samples(basis))
            derived = [self.network.derive_strip(given.microvolts, given.rate_hz)]
            derived.append(given.microvolts @ self.least_squares)
            errors = [each[:, columns] - whole.samples(self.leads) for each in derived]
            rmse_uv.append([strip_rmse_uv(each, whole.rate_hz) for each in errors])
            assessment = self.network.assess(given)
            bounds_uv.append([assessment.bounds_uv[lead] for lead in self.leads])
            self.unlike += any("unlike" in warning for warning in assessment.warnings)
            if (found := self._waves(strip, whole, derived)) is not None:
                waves[strip] = found
        #: Subjects x leads.
        self.rmse_uv, self.peer_rmse_uv = np.swapaxes(rmse_uv, 0, 1)
        self.bounds_uv = np.array(bounds_uv)
        sex = np.array([strip.labels.sex for strip in waves])
        age = np.array([strip.labels.age for strip in waves], dtype=float)
        #: Of the recorded leads, the network's and least squares'.
        self.readings = [Readings(each, sex, age) for each in np.swapaxes([*waves.values()], 0, 1)]

    def _waves(self, strip: Strip, whole: transforms.Recording, derived: list[np.ndarray]) -> list | None:
        """The amplitudes of the average beat, at the recorded leads' marks. None if it has no such beat."""
        analysis = analysed(strip)
        if analysis.average is None or not set(STANDARD_12) <= set(analysis.average.leads):
            return None
        found = [amplitudes(analysis.average)]
        for samples in derived:
            mixed = whole.microvolts.copy()
            mixed[:, [*map(whole.leads.index, self.network.targets)]] = samples
            filtered = strip_of(replace(whole, microvolts=mixed), analysis.beats, transforms.Preprocessing())
            beat = filtered.averaged(filtered.microvolts, analysis.average)
            found.append(amplitudes(replace(analysis.average, microvolts=beat)))
        return found

    def for_card(self) -> list[ClassScore]:
        return [
            ClassScore(
                diagnostic_class=name,
                lead=lead,
                subjects=len(rmse),
                rmse_uv=round(rmse.mean(), 1),
                sd_uv=round(rmse.std(ddof=1), 1),
            )
            for name in (*CLASSES, OTHER)
            for lead, rmse in zip(self.leads, self.rmse_uv[self.groups[name]].T, strict=True)
            if len(rmse) > 1
        ]

    def show(self, title: str) -> None:
        print(f"\n{title}, from {', '.join(self.basis)}: mean RMSE in µV of the network and of least squares")
        for name, rows in self.groups.items():
            if rows.sum() > 1:
                ours, theirs = (each[rows].mean(axis=1) for each in (self.rmse_uv, self.peer_rmse_uv))
                change = interval(ours, theirs, np.mean)
                print(f"  {name:8} {rows.sum():4} {ours.mean():6.1f} {theirs.mean():6.1f}  {change}")
        show_coverage(self.rmse_uv, self.bounds_uv, self.groups)
        print(f"  called unlike the training data: {self.unlike}")
        recorded, *derived = self.readings
        chest = [lead for lead in self.leads if lead in PRECORDIAL]
        for name, each in zip(("network", "least squares"), derived, strict=True):
            slopes = [np.polyfit(recorded.of("R", lead), each.of("R", lead), 1)[0] for lead in chest]
            by_lead = ", ".join(f"{lead} {slope:.2f}" for lead, slope in zip(chest, slopes, strict=True))
            print(f"  R-wave slope of {name}: {np.mean(slopes):.2f} ({by_lead})")
        print(f"  findings in {len(recorded.sex)} patients: kept (and falsely added) by the two")
        for finding in FINDINGS.values():
            present, *found = (finding.judge(each) == 1 for each in self.readings)
            kept = "; ".join(f"{(present & each).sum()} (+{(each & ~present).sum()})" for each in found)
            print(f"    {finding.title}: of {present.sum()}, {kept}")
