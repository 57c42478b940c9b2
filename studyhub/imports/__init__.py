"""Imports: files are staged, listed as items, read in parts by any worker, and reported on."""

from studyhub.recordings.importing.options import ImportOptions
from studyhub.recordings.importing.report import summary
from studyhub.recordings.importing.services import confirm_facts, discard, import_paths, import_uploads

__all__ = ["ImportOptions", "confirm_facts", "discard", "import_paths", "import_uploads", "summary"]
