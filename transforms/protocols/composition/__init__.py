"""Repeated draws of training sets with different class mixes."""
