from studyhub.recordings.models.analysis import Analysis, SegmentMoments
from studyhub.recordings.models.classes import DiagnosticClass
from studyhub.recordings.models.erasure import Erasure
from studyhub.recordings.models.imports import Import, ImportItem
from studyhub.recordings.models.layout import ElectrodeLayout
from studyhub.recordings.models.recording import DataSource, Recording, Subject
from studyhub.recordings.models.snapshot import Frozen, Snapshot

__all__ = [
    "Analysis",
    "DataSource",
    "DiagnosticClass",
    "ElectrodeLayout",
    "Erasure",
    "Frozen",
    "Import",
    "ImportItem",
    "Recording",
    "SegmentMoments",
    "Snapshot",
    "Subject",
]
