"""Which electrodes a choice of leads needs, and which leads those electrodes then give for free."""

from collections.abc import Collection

from transforms.leads import FRONTAL, PRECORDIAL

Basis = tuple[str, ...]
_TWO_ELECTRODES = ("I", "II", "III")


def worn(leads: Collection[str]) -> Basis:
    """The independent leads of the electrodes that these leads need.

    Only I, II or III alone can be had from two electrodes. Any other choice needs all three limb electrodes,
    since a chest lead is measured against their mean, and those three give I and II.
    """
    if len(leads) == 1 and set(leads) <= set(_TWO_ELECTRODES):
        return tuple(leads)
    return (*FRONTAL[:2], *(lead for lead in PRECORDIAL if lead in leads))


def electrode_count(basis: Basis) -> int:
    """How many electrodes a basis from ``worn`` takes, not counting one on the right leg."""
    return len(basis) + 1
