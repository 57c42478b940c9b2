"""Moved to transforms.reporting.drawing.ecg_paper."""

from transforms.reporting.drawing.ecg_paper import ecg_figure

__all__ = ["ecg_figure"]
