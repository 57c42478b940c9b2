"""A report as one HTML file that opens without a network and prints cleanly."""

from transforms.reporting.printing.page import Printout, html_report
from transforms.reporting.printing.saving import check_report_path, write_report

__all__ = ["Printout", "check_report_path", "html_report", "write_report"]
