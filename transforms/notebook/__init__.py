"""The Python interface: the platform's own protocols, run on a cohort in memory, with pandas results."""
