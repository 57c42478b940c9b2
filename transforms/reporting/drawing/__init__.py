"""Plotly figures, as plain dicts, for pages, reports and notebooks alike."""
