from studyhub.recordings.admin import definitions, recordings, subjects

__all__ = ["definitions", "recordings", "subjects"]
