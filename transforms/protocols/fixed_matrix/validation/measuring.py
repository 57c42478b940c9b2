"""Everything that a validation measures in one subject, from a single reading of their recording."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from transforms.beat import STRIP, Beat, Segment
from transforms.beats.criteria import amplitudes
from transforms.beats.marks import Beats
from transforms.beats.strips import Strip, strip_of
from transforms.cohorts.cohort import Entry, Source
from transforms.cohorts.sampling import generator
from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation.deriving import derivation, derivations
from transforms.evaluation.metrics import METRICS, Derivation, StripDerivation
from transforms.evaluation.protocol import Progress
from transforms.leads import lead_columns
from transforms.methods.transformation import Transformation
from transforms.protocols.diagnosis.findings import with_derived_leads
from transforms.protocols.fixed_matrix.validation.baselines import repeated
from transforms.protocols.fixed_matrix.validation.beat_kinds import errors_by_kind, kinds_of, strip_rows
from transforms.protocols.fixed_matrix.validation.design import Design
from transforms.recording import Recording

#: Arrays by name, each with the subjects along its first axis. ``_Subject.measure`` says what they hold.
Measurements = dict[str, np.ndarray]


class _Whole(NamedTuple):
    recording: Recording
    beats: Beats
    strip: Strip


class _Derived(NamedTuple):
    beat: Derivation | None
    strip: StripDerivation | None

    def samples(self, segment: str) -> tuple[np.ndarray, np.ndarray]:
        """The recorded and the derived samples x leads."""
        if segment == STRIP:
            assert self.strip
            return self.strip.samples()
        assert self.beat
        return self.beat.samples(segment)  # type: ignore[arg-type]

    def rmse_uv(self, segment: str) -> np.ndarray:
        return _rms(np.subtract(*self.samples(segment)))


class _InHand(SubjectTable):
    """One subject whose signals are read already, and may have been disturbed."""

    def __init__(self, entry: Entry, source: Source, beat: Beat, strip: Strip | None) -> None:
        super().__init__([entry], [""], source)
        self._beats, self._strip = {0: beat}, strip

    def strips_at(self, rows: np.ndarray) -> Iterator[Strip]:
        return iter([self._strip]) if self._strip else super().strips_at(rows)


def measure_rows(design: Design, rows: np.ndarray, progress: Progress) -> Measurements:
    table, found = design.table, []
    entries = [table.entries[row] for row in rows.tolist()]
    # The table would keep every beat that it is asked for. Only a table of pairs holds its own.
    beats = table.source.average_beats(entries) if design.lead_set.exact else table.beats_at(rows)
    for row, beat, whole in zip(rows.tolist(), beats, _wholes(design, entries), strict=True):
        found.append(_Subject(design, row, beat, whole).measure())
        progress(len(found) / len(rows))
    return {name: np.array([each[name] for each in found]) for name in found[0]}


def _wholes(design: Design, entries: list[Entry]) -> Iterator[_Whole | None]:
    source = design.table.source
    if not design.has_strips or not (preprocessing := source.preprocessing(entries)):
        yield from [None] * len(entries)
        return
    for entry, recording in zip(entries, source.recordings(entries), strict=True):
        beats = source.beats(entry)
        yield _Whole(recording, beats, strip_of(recording, beats, preprocessing))


class _Subject:
    def __init__(self, design: Design, row: int, beat: Beat, whole: _Whole | None) -> None:
        self.design, self.row, self.beat, self.whole = design, row, beat, whole
        self.entry, self.strip = design.table.entries[row], whole.strip if whole else None
        self.filtered = self.strip and _filtered(self.strip, design.leads_read)
        self.recorded = self.filtered and _only(self.filtered, design.leads)
        self.model = self._derived(design.fitted)

    def measure(self) -> Measurements:
        design, spec, model = self.design, self.design.spec, self.model
        least_squares = self._derived(design.baselines.least_squares(self.row))
        assert model.beat and least_squares.beat
        # The model, least squares and the population's beat x segments x metrics x leads.
        contenders = (model, least_squares, self._population_beat())
        found = {"scores": np.array([[self._scores(each, x) for x in spec.segments] for each in contenders])}
        # Disturbances x (the RMSE, and the RMS change of the derived leads) x leads.
        found["disturbed"] = self._disturbed()
        if design.measures_waves:
            # The mean products of the recorded, then the derived leads with each other.
            samples = np.hstack(model.samples(spec.main_segment))
            found["products"] = samples.T @ samples / len(samples)
            # Recorded, by the model and by least squares x WAVES x leads.
            beats = (model.beat.recorded, model.beat.derived, least_squares.beat.derived)
            found["waves"] = np.array([amplitudes(beat, design.leads) for beat in beats])
        if not design.why_no_findings:
            # Recorded and with the model's leads x WAVES x the 12 leads.
            completed = with_derived_leads(self.beat, model.beat.derived, design.lead_set.basis)
            found["twelve_leads"] = np.array([amplitudes(self.beat), amplitudes(completed)])
        if self.whole and model.strip:
            kinds = kinds_of(*self.whole, self.entry.codes)
            found["beat_counts"], found["beat_rmse"] = errors_by_kind(model.strip, self.whole.beats, kinds)
        if self.whole and (bounds := design.fitted.card.bounds):
            # The bound and the RMSE that it is about x leads, and whether the model warned of the recording.
            assessed = design.fitted.assess(self.whole.recording)
            bounds_uv = [assessed.bounds_uv.get(lead, np.nan) for lead in design.leads]
            found["bounded"] = np.array([bounds_uv, model.rmse_uv(bounds.segment)])
            found["unusual"] = np.array(any("unlike the training data" in x for x in assessed.warnings))
        return found

    def _scores(self, derived: _Derived, segment: Segment) -> list[np.ndarray]:
        return [
            METRICS[name].measure(derived.beat, segment, derived.strip) for name in self.design.spec.metrics
        ]

    def _derived(self, fitted: Transformation) -> _Derived:
        weights, scored = _weights(fitted, self.design), self.design.lead_set.scored
        if weights is None or not self.filtered:
            return self._run(fitted, self.beat, self.strip)
        strip = self._beside_recorded(self.filtered.samples(fitted.basis) @ weights)
        return _Derived(derivation(fitted, self.beat, scored), strip)

    def _run(self, fitted: Transformation, beat: Beat, strip: Strip | None, beats: bool = True) -> _Derived:
        held, scored = _InHand(self.entry, self.design.table.source, beat, strip), self.design.lead_set.scored
        (both,) = derivations(fitted, held, np.array([0]), scored, beats=beats, strips=strip is not None)
        return _Derived(*both)

    def _beside_recorded(self, derived_uv: np.ndarray) -> StripDerivation:
        assert self.recorded
        return StripDerivation(self.recorded, replace(self.recorded, microvolts=derived_uv))

    def _population_beat(self) -> _Derived:
        assert self.model.beat
        recorded = self.model.beat.recorded
        usual = self.design.baselines.average_beat(self.row, recorded)
        if not (self.whole and self.model.strip):
            return _Derived(Derivation(recorded, usual), None)
        strip, beats = self.model.strip.recorded, self.whole.beats
        samples = strip.without_wander(repeated(usual, strip, strip_rows(beats.position, beats, strip)))
        return _Derived(Derivation(recorded, usual), self._beside_recorded(samples))

    def _disturbed(self) -> np.ndarray:
        design, entry, basis = self.design, self.entry, self.design.lead_set.basis
        found = np.full((len(design.disturbances), 2, len(design.leads)), np.nan)
        if not design.is_disturbed[self.row]:
            return found
        recorded, undisturbed = self.model.samples(design.disturbed_segment)
        rng = generator(design.spec.seed, "robustness", entry.subject, entry.name)
        noise = rng.standard_normal((len((self.strip or self.beat).microvolts), len(basis)))
        for at, derived in enumerate(self._under_each_disturbance(noise)):
            found[at] = _rms(derived - recorded), _rms(derived - undisturbed)
        return found

    def _under_each_disturbance(self, noise: np.ndarray) -> Iterator[np.ndarray]:
        """The derived samples x leads. ``noise`` is samples x basis, of 1 µV RMS."""
        design, basis = self.design, self.design.lead_set.basis
        if self.filtered and (weights := _weights(design.fitted, design)) is not None:
            noise = self.filtered.without_wander(noise)
            for each in design.disturbances:
                derived_uv = each.applied(self.filtered, basis, noise).samples(basis) @ weights
                yield self._beside_recorded(derived_uv).samples()[1]
            return
        for each in design.disturbances:
            # Averaging takes the noise of a strip out of its typical beat, but not a shift.
            beat = each.applied(self.beat, basis, None if self.strip else noise)
            strip = self.strip and each.applied(self.strip, basis, noise)
            yield self._run(design.fitted, beat, strip, beats=not strip).samples(design.disturbed_segment)[1]


def _weights(fitted: Transformation, design: Design) -> np.ndarray | None:
    """Basis x scored leads, for a plain matrix. It can be given a strip that is filtered already.

    The high-pass filter and a matrix can be applied in either order, and the filter removes any intercept.
    """
    # A subclass inherits ``affine`` even if its ``predict`` does something else.
    if not (fitted.storable and (affine := fitted.affine())):
        return None
    return affine[0][:, lead_columns(fitted.targets, design.lead_set.scored)]


def _filtered(strip: Strip, leads: Sequence[str]) -> Strip:
    return replace(strip, leads=tuple(leads), microvolts=strip.without_wander(strip.samples(leads)))


def _only(strip: Strip, leads: Sequence[str]) -> Strip:
    return replace(strip, leads=tuple(leads), microvolts=strip.samples(leads))


def _rms(microvolts: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->j", microvolts, microvolts) / len(microvolts))
