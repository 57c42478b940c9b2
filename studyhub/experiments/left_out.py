"""The recordings that an experiment was given but has to do without, and the notes that say so."""

from collections.abc import Callable, Sequence

from studyhub.cohorts.snapshots import describe_removed, removed_from
from studyhub.common import files
from studyhub.experiments.models import Experiment
from studyhub.recordings.erasing import batches
from studyhub.recordings.models import Analysis
from transforms.cohorts.cohort import Entry
from transforms.protocols.registry import protocol_type
from transforms.wording import counted, listed


def erased_notes(experiment: Experiment) -> list[str]:
    """Sentences that count the subjects and recordings that were erased since the pool was frozen."""
    if experiment.training_set and not protocol_type(experiment.protocol).looks_beyond_training_set:
        return experiment.training_set.notes_on_erased()
    return describe_removed(removed_from(experiment.snapshot))


def resized_notes(experiment: Experiment) -> list[str]:
    """A sentence for a second run whose sizes had to be cut."""
    if not (original := experiment.original):
        return []
    before, now = (each.spec.model_dump(exclude={"name"}) for each in (original, experiment))
    if not (changed := [key for key in now if now[key] != before[key]]):
        return []
    return [f"Too few subjects remain for the first run's sizes, so these were cut: {listed(changed)}."]


def unreadable_keys(entries: Sequence[Entry], progress: Callable[[float, str], None]) -> list[int]:
    """The keys of the entries whose stored signals are lost or damaged. It reads every one of them."""
    found = []
    for key, name in _lookup([entry.key for entry in entries], "recording__signal_file"):
        progress(0, "Checking the stored signals")
        if name and files.fault_of(name):
            found.append(key)
    return found


def unreadable_notes(keys: Sequence[int]) -> list[str]:
    if not (names := sorted(name for _, name in _lookup(keys, "recording__name"))):
        return []
    return [
        f"Left out because the stored signal is missing or damaged: {counted(len(names), 'recording')} "
        f"({listed(names, 5)}). Importing the original file again repairs it."
    ]


def _lookup(keys: Sequence[int], field: str) -> list[tuple[int, str]]:
    rows = Analysis.objects.values_list("pk", field)
    return [row for batch in batches(keys) for row in rows.filter(pk__in=batch)]
