"""This app's background tasks, which a worker finds by importing this module."""

from studyhub.imports.simulating import Simulate
from studyhub.imports.work import ImportFiles

__all__ = ["ImportFiles", "Simulate"]
