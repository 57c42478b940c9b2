"""Which leads a model that takes any of the standard leads should read from a recording."""

from collections.abc import Sequence

import numpy as np

from transforms.beats.pieces import pieces
from transforms.errors import DataError
from transforms.leads import FRONTAL, STANDARD_12, canonical_lead
from transforms.methods.input_faults import FLAT_UV
from transforms.recording import Signal
from transforms.wording import listed


def standard_leads(leads: Sequence[str], name: str) -> tuple[str, ...]:
    """The standard leads among these, in the standard order. ``name`` is the model's, for the errors."""
    present = set(map(canonical_lead, leads))
    basis = tuple(lead for lead in STANDARD_12 if lead in present)
    if not basis:
        raise DataError(
            f"{name} needs at least one of the 12 standard leads, but the recording has "
            f"{', '.join(leads[:16]) or 'no leads'}; name each lead after the standard lead that it is"
        )
    if basis == STANDARD_12:
        raise DataError(
            f"the recording has all 12 standard leads, so {name} has none to derive; to try it, name the "
            "basis leads that it may read, such as I, II (--basis in a command, for_basis in Python)"
        )
    return basis


def connected_leads(signal: Signal) -> tuple[list[str], list[str]]:
    """The leads that hold a signal, and a warning about standard leads that are flat or empty throughout.

    Carts write such leads for electrodes that were never attached. If no standard lead moves, all are kept.
    """
    standard = np.array([canonical_lead(lead) in STANDARD_12 for lead in signal.leads], dtype=bool)
    lowest, highest = np.full((2, len(signal.leads)), np.nan)
    flat = standard
    for piece in pieces(signal):
        microvolts = piece.read(signal)
        lowest = np.fmin(lowest, np.fmin.reduce(microvolts, axis=1))
        highest = np.fmax(highest, np.fmax.reduce(microvolts, axis=1))
        if not (flat := standard & ~(highest - lowest >= FLAT_UV)).any():
            break
    if not flat.any() or (flat == standard).all():
        return _recorded(signal), []
    absent = [lead for lead, is_flat in zip(signal.leads, flat, strict=True) if is_flat]
    warning = f"Derived like absent leads, because they are flat or empty throughout: {listed(absent)}."
    return [lead for lead in _recorded(signal) if lead not in absent], [warning]


def _recorded(signal: Signal) -> list[str]:
    """The signal's leads without the limb leads that a reader worked out, since the file lacks those."""
    computed = set(getattr(signal, "derived", ())) & set(FRONTAL)
    if len(set(signal.leads) & set(FRONTAL) - computed) < 2:
        return list(signal.leads)
    return [lead for lead in signal.leads if lead not in computed]
