"""Imports: files are staged, listed as items, read in parts by any worker, and reported on."""
