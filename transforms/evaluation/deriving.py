"""The recorded and derived signals behind a score: average beats, strips, and overlays of either."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from transforms.beat import STRIP, Beat
from transforms.cohorts.cohort import Entry, Source
from transforms.cohorts.subjects import Noise, SubjectTable
from transforms.errors import DataError
from transforms.evaluation.lead_sets import plain_names
from transforms.evaluation.metrics import Derivation, StripDerivation
from transforms.evaluation.protocol import Overlay
from transforms.leads import lead_columns
from transforms.methods.transformation import Transformation

if TYPE_CHECKING:
    from transforms.beats.strips import Strip

#: An overlay shows at most this much of a strip.
_SHOWN_S = 10.0


def derivation(fitted: Transformation, beat: Beat, scored: Sequence[str]) -> Derivation:
    """``fitted`` reads its basis from the beat, which holds the recorded target leads too."""
    recorded = _recorded(beat, scored)
    derived = fitted.derive(beat)[:, lead_columns(fitted.targets, scored)]
    return Derivation(recorded, replace(recorded, microvolts=derived))


def derivations(
    fitted: Transformation,
    subject_table: SubjectTable,
    rows: np.ndarray,
    scored: Sequence[str],
    *,
    beats: bool,
    strips: bool,
) -> Iterator[tuple[Derivation | None, StripDerivation | None]]:
    """For each row in turn, its average beat and its strip; None for the one that was not asked for.

    A model that must see a whole recording is never run on an average beat. It derives the strip, and the
    beats of that strip are averaged at the recording's own marks.
    """
    averages = subject_table.beats_at(rows)
    averages_strips = beats and fitted.reads_strip
    whole = subject_table.strips_at(rows) if strips else None
    # Without added noise, one derived strip serves both purposes.
    apart = averages_strips and (not strips or subject_table.has_noise)
    to_average = subject_table.strips_to_average(rows) if apart else None
    for row, beat in zip(rows.tolist(), averages, strict=True):
        derive = partial(_derived_strip, fitted, beat, scored, subject_table.entries[row].name)
        both = derive(next(whole)) if whole else None
        source = derive(next(to_average)) if to_average else both
        if averages_strips and source:
            of_beat: Derivation | None = _averaged(*source, _recorded(beat, scored))
        else:
            of_beat = derivation(fitted, beat, scored) if beats else None
        yield of_beat, _without_wander(*both) if both else None


def derived_beats(
    fitted: Transformation, subject_table: SubjectTable, rows: np.ndarray, scored: Sequence[str]
) -> Iterator[Derivation]:
    """For each row in turn, the recorded and the derived average beat, as they are scored."""
    found = derivations(fitted, subject_table, rows, scored, beats=True, strips=False)
    return (of_beat for of_beat, _ in found if of_beat)


def subject_overlay(
    fitted: Transformation,
    source: Source,
    entry: Entry,
    segment: str,
    scored: Sequence[str],
    noise: Noise,
    derived_by: str,
) -> Overlay:
    """The strip or the average beat of one recording as it was scored, added noise included.

    ``derived_by`` ends the note, as in "a fit on other subjects".
    """
    table, row = SubjectTable([entry], [""], source).with_noise(noise, scored), np.array([0])
    ((beat, strip),) = derivations(
        fitted, table, row, scored, beats=segment != STRIP, strips=segment == STRIP
    )
    if beat:
        return Overlay(beat.recorded, beat.derived, f"Average beat, derived by {derived_by}.")
    assert strip
    rows, shown = len(strip.recorded.valid), round(_SHOWN_S * strip.recorded.rate_hz)
    if rows <= 1.1 * shown:
        return Overlay(strip.recorded, strip.derived, f"The whole strip, derived by {derived_by}.")
    squares = ((strip.derived.microvolts - strip.recorded.microvolts) ** 2).sum(axis=1)
    running = np.cumsum(np.append(0, squares * strip.recorded.valid))
    start = int(np.argmax(running[shown:] - running[:-shown]))
    recorded, derived = (each.excerpt(start, start + shown) for each in (strip.recorded, strip.derived))
    return Overlay(
        recorded,
        derived,
        f"The {_SHOWN_S:g} s of the strip with the largest error, derived by {derived_by}.",
    )


def overlay_of(
    fitted: Transformation, beat: Beat, entry: Entry, scored: Sequence[str], noise: Noise, note: str
) -> Overlay:
    """A beat that belongs to no one strip, such as that of a pair of recordings, as it was scored."""
    both = derivation(fitted, noise.added_to(beat, entry, scored), scored)
    return Overlay(both.recorded, both.derived, note)


def _recorded(beat: Beat, scored: Sequence[str]) -> Beat:
    return replace(beat, leads=plain_names(scored), microvolts=beat.samples(scored))


def _derived_strip(
    fitted: Transformation, average: Beat, scored: Sequence[str], name: str, strip: "Strip"
) -> "tuple[Strip, np.ndarray]":
    """The recorded strip of the scored leads, and the derived samples x those leads."""
    try:
        derived = fitted.derive_strip(strip.samples(fitted.basis), strip.rate_hz, average)
    except DataError as error:
        error.args = (f"{name}: {error}",)
        raise
    recorded = replace(strip, leads=plain_names(scored), microvolts=strip.samples(scored))
    return recorded, derived[:, lead_columns(fitted.targets, scored)]


def _without_wander(recorded: "Strip", derived: np.ndarray) -> StripDerivation:
    sides = np.hsplit(recorded.without_wander(np.hstack([recorded.microvolts, derived])), 2)
    return StripDerivation(*(replace(recorded, microvolts=side) for side in sides))


def _averaged(strip: "Strip", derived: np.ndarray, recorded: Beat) -> Derivation:
    """Averaging the error, not the derived leads, keeps the recorded beat the same for every contender."""
    error = strip.averaged(derived - strip.microvolts, recorded)
    return Derivation(recorded, replace(recorded, microvolts=recorded.microvolts + error))
