from studyhub.curation.admin import definitions, recordings, subjects

__all__ = ["definitions", "recordings", "subjects"]
