"""This app's background task, which a worker finds by importing this module."""

from studyhub.curation.recomputing import Recompute

__all__ = ["Recompute"]
