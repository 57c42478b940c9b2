"""From signals to stored recordings, whether they come from files or from the simulator."""

from studyhub.imports.saving.groups import add_recordings, count_outcomes, save
from studyhub.imports.saving.incoming import Incoming, prepare

__all__ = ["Incoming", "add_recordings", "count_outcomes", "prepare", "save"]
