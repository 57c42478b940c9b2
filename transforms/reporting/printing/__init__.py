"""A report as one HTML file that opens without a network and prints cleanly."""

from transforms.reporting.printing.page import Printout, html_report

__all__ = ["Printout", "html_report"]
