"""Quick ways to give a study recordings."""

import io
from copy import deepcopy
from dataclasses import replace

from studyhub.common import files
from studyhub.imports.saving import prepare, save
from studyhub.imports.simulating import add_simulator_classes
from studyhub.recordings.analyses import preprocessing_of
from transforms.layouts import BUILT_IN
from transforms.simulation import simulate_subject

_prepared = {}


def fill(study, subjects=12, seed=0, **options):
    """Add simulated subjects and their classes, and return the study's recordings.

    The simulation and the analysis are done once a process.
    """
    group = []
    for index in range(subjects):
        key = (index, seed, preprocessing_of(study), *sorted(options.items()))
        if key in _prepared:
            group += [_copy_into(study, *kept) for kept in _prepared[key]]
            continue
        named = simulate_subject(index, seed, **options)
        made = [prepare(study, name, each, each.labels, [BUILT_IN[each.layout]]) for name, each in named]
        if all(each.computed for each in made):
            _prepared[key] = [
                (replace(each, recording=deepcopy(each.recording)), _content(each)) for each in made
            ]
        group += made
    save(study, group)
    # The check for exchanged electrodes holds the odd simulated heart, as it does the odd real one.
    study.recordings.filter(status="held").update(status="accepted", status_reason="")
    add_simulator_classes(study)
    return list(study.recordings.select_related("subject", "analysis"))


def _content(incoming):
    with files.open_stored(incoming.recording.signal_file) as file:
        return file.read()


def _copy_into(study, incoming, content):
    recording = deepcopy(incoming.recording)
    recording.study, recording.signal_file = study, files.store(study.pk, io.BytesIO(content))
    return replace(incoming, recording=recording)
