"""The software version that every result and matrix records."""

VERSION = "1.1.0"
