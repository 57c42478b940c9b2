"""Moved to transforms.reporting.drawing.plots."""

from transforms.reporting.drawing.plots import Figure, marked

__all__ = ["Figure", "marked"]
