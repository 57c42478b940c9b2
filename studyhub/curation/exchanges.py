"""Correcting an exchange of electrodes that a flag suspects."""

from typing import Any

from studyhub.common.errors import Refused
from studyhub.recordings.analyses import reanalyse
from studyhub.recordings.flag_panels import undoable_exchange
from studyhub.recordings.models import Recording
from studyhub.recordings.signals import Corrections


def undo_exchange(recording: Recording, user: Any, name: str) -> None:
    """Add the correction that undoes the named exchange, and work out the beats again.

    A flag must still suspect it, so that sending the form twice does not exchange the electrodes back.
    """
    suspected = filter(None, (undoable_exchange(recording, flag) for flag in recording.flags))
    if not (exchange := next((each for each in suspected if each.name == name), None)):
        raise Refused(f"{recording} was not changed: no flag suspects that swap now.")
    present = Corrections.of(recording.corrections)
    reanalyse(
        recording, user, Corrections.of(present.stored() | {"swaps": present.swaps + exchange.undone_by})
    )
