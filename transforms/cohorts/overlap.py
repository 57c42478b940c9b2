"""Which of a cohort's subjects a transformation was trained on.

A card can identify them in three ways: by the exact fingerprint of a signal, by a signature that survives
another rate or file format, and by the subjects or folds that the model's maker declares.

A card's signature is only the 48 signs of a recording's sketch (see ``transforms.beats.signature``). No
waveform, name or diagnosis can be recovered from it; someone must already hold a recording to look it up.
"""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from transforms.cohorts.cohort import Cohort, Entry
from transforms.methods.card import Card, subject_digest
from transforms.methods.transformation import Transformation
from transforms.wording import counted, listed

if TYPE_CHECKING:
    from transforms.beats import Signature

#: The squared distance by which a sketch of unit RMS may have to move to take a training recording's signs.
#: PTB-XL's 500 Hz records need at most 0.07 to reach their 100 Hz copies; unrelated records need over 0.3.
_FARTHEST = 0.15
#: Sketches that are compared with a card at a time, which bounds the memory.
_BATCH = 256


@dataclass(frozen=True)
class Overlap:
    """What a card and a cohort together say about training subjects."""

    #: The cohort's subjects who took part in the training.
    subjects: frozenset[str]
    #: Those among them whom the model's maker declared, by name or by fold.
    declared: frozenset[str] = frozenset()
    #: Why others may have taken part too, as clauses that follow the model's name. Empty without such doubt.
    doubts: tuple[str, ...] = ()

    def among(self, entries: Iterable[Entry]) -> np.ndarray:
        """For each entry, whether its subject took part in the training."""
        return np.array([entry.subject in self.subjects for entry in entries], dtype=bool)


def find_overlap(card: Card, cohort: Cohort) -> Overlap:
    """The training subjects in the cohort. One recognised recording is enough to count its subject."""
    entries, fingerprints = cohort.entries, set(card.training_fingerprints)
    found = {entry.subject for entry in entries if entry.fingerprint in fingerprints}
    if card.training_signatures:
        rest = [entry for entry in entries if entry.subject not in found]
        matched = _matched(cohort.source.signatures(rest), card.training_signatures)
        found |= {rest[row].subject for row in matched}
    digests = set(card.training_subjects)
    named = {entry.subject for entry in entries if digests and digests & _digests_of(entry)}
    in_folds = {entry.subject for entry in entries if entry.fold in card.training_folds}
    declared = frozenset(named | in_folds)
    return Overlap(declared | found, declared, tuple(_doubts(card, entries, bool(named))))


def remember_training(fitted: Transformation, cohort: Cohort, keys: Iterable[int]) -> Transformation:
    """The fit, with a signature on its card for every recording of the subjects that it was trained on.

    ``keys`` are those of the entries that were fitted.
    """
    fitted_keys = set(keys)
    subjects = {entry.subject for entry in cohort.entries if entry.key in fitted_keys}
    entries = [entry for entry in cohort.entries if entry.subject in subjects]
    return fitted.with_card(training_signatures=card_signatures(cohort.source.signatures(entries)))


def card_signatures(signatures: "Iterable[Signature | None]") -> list[str]:
    """A card's ``training_signatures`` for these recordings, sorted so that their order says nothing."""
    return sorted(
        {np.packbits(_sketch(each) > 0).tobytes().hex() for each in signatures if each and each.key}
    )


def _matched(signatures: "Sequence[Signature | None]", on_card: Sequence[str]) -> list[int]:
    """The positions of the signatures that are on the card."""
    sketches = {row: _sketch(each) for row, each in enumerate(signatures) if each and each.key}
    packed = np.frombuffer(bytes.fromhex("".join(on_card)), np.uint8).reshape(len(on_card), -1)
    positive = np.unpackbits(packed, axis=1).astype(np.float32).T
    rows, found = np.array(list(sketches), dtype=int), []
    for start in range(0, len(rows), _BATCH):
        batch = rows[start : start + _BATCH]
        values = np.array([sketches[row] for row in batch], dtype=np.float32)
        # A value whose sign differs from the card's has to move to zero, at the cost of its square.
        cost = (np.maximum(values, 0) ** 2).sum(axis=1, keepdims=True) - (values * np.abs(values)) @ positive
        found += batch[cost.min(axis=1) <= _FARTHEST].tolist()
    return found


def _sketch(signature: "Signature") -> np.ndarray:
    values = np.frombuffer(base64.b64decode(signature.sketch), dtype="<i2").astype(float)
    return values / np.sqrt(np.mean(values**2))


def _digests_of(entry: Entry) -> set[str]:
    """The digests that a user may have declared: the subject's, and the record's if it names no subject."""
    record = entry.name.rpartition("/")[2]
    is_stand_in = entry.subject in (entry.name, record, f"{record[-150:]}-{entry.fingerprint[:6]}")
    return set(map(subject_digest, [entry.subject, *([entry.name, record] if is_stand_in else [])]))


def _doubts(card: Card, entries: Sequence[Entry], any_named: bool) -> Iterable[str]:
    if card.training_subjects and not any_named:
        yield (
            f"declares {counted(len(card.training_subjects), 'training subject')}, and none has a name "
            "that is used here; if the data are the same, check how the names are spelt"
        )
    if card.training_folds and (unknown := {entry.subject for entry in entries if entry.fold is None}):
        yield (
            f"was trained on fold{'s' if len(card.training_folds) > 1 else ''} "
            f"{listed(map(str, card.training_folds))}, and the fold is unknown for "
            f"{counted(len(unknown), 'subject')} here, so an overlap cannot be ruled out"
        )
    if not (card.training_signatures or card.training_subjects or card.training_folds):
        yield (
            "lists only exact copies of its training recordings, so a copy at another rate or in another "
            "format would go unnoticed"
            if card.training_fingerprints
            else "does not list its training recordings, so an overlap cannot be ruled out"
        )
