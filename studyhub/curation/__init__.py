"""Reviewing, correcting, relabelling and withdrawing what was imported."""
