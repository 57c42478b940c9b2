"""Lets pages and short jobs have the processor before long jobs."""

import os
import sys

from studyhub.jobs.models import Lane

#: A process this nice gets about a tenth of an ordinary one's share of a busy core, and all of an idle one.
BULK_NICENESS = 10


def give_way(lane: Lane) -> None:
    """Lower this process's priority if it works in the bulk lane. Threads that start later inherit it."""
    if lane == Lane.BULK and sys.platform != "win32":
        os.nice(max(0, BULK_NICENESS - os.nice(0)))
