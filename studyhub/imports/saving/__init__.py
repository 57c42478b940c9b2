"""From signals to stored recordings, whether they come from files or from the simulator."""

from studyhub.recordings.saving.incoming import Incoming, prepare
from studyhub.recordings.saving.saving import add_recordings, save, tally

__all__ = ["Incoming", "add_recordings", "prepare", "save", "tally"]
