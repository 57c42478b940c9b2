"""Fits between two recordings made at the same time."""
