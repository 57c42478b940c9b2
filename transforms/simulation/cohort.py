"""Simulated subjects as labelled recordings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from transforms.cohorts.classes import Rule
from transforms.errors import SpecError
from transforms.labels import BASELINE, FOLLOW_UP, Labels
from transforms.layouts import BUILT_IN, MAP_LAYOUT, Layout, prepare_map
from transforms.leads import FRANK, STANDARD_LAYOUT
from transforms.recording import Recording
from transforms.simulation.recorder import RATE_HZ, Clock, Episode, averaged_beat, interference
from transforms.simulation.subject import SimulatedSubject, draw_subject

CLASSES = {
    "normal": Rule(only=("NORM",)),
    "LVH": Rule(any=("LVH",), none=("CRBBB", "IRBBB")),
    "RBBB": Rule(any=("CRBBB", "IRBBB"), none=("LVH",)),
    "MI": Rule(any=("AMI", "IMI")),
}
MAX_SECONDS = 3600

Named = tuple[str, Recording]


def simulate_subject(
    index: int,
    seed: int,
    *,
    maps: bool = False,
    paired: bool = False,
    follow_up: bool = False,
    frank: bool = False,
    seconds: float = 10,
    classes: Sequence[str] = tuple(CLASSES),
) -> list[Named]:
    """One subject's recordings, the baseline first. No option changes the recordings that it does not add.

    ``maps`` gives averaged body-surface beats in place of 12-lead recordings. ``paired`` adds a second
    device with the limb electrodes on the torso, ``follow_up`` a recording during coronary occlusion,
    and ``frank`` the leads X, Y and Z. Successive subjects take the ``classes`` in turn.
    """
    if not classes or not set(classes) <= set(CLASSES):
        raise SpecError(f"classes must be some of {', '.join(CLASSES)}, not {list(classes)}")
    if index < 0 or seed < 0:
        raise SpecError(f"the subject's index and the seed must be 0 or more, not {index} and {seed}")
    if not 2 <= seconds <= MAX_SECONDS:
        raise SpecError(f"seconds must be from 2 to {MAX_SECONDS}, not {seconds}")
    if maps and (paired or frank):
        raise SpecError("maps cannot be combined with paired or frank: derive those leads from the map")
    body, hand, first, second, later = np.random.default_rng([seed, index, int(maps)]).spawn(5)
    subject = draw_subject(classes[index % len(classes)], body)
    name = f"sim{'map' if maps else ''}-{seed}-{index + 1:04d}"
    labels = Labels(name, codes=(subject.code,), sex=subject.sex, age=subject.age, visit=BASELINE, sequence=0)
    visits = [(name, subject, labels, first)]
    if follow_up:
        occluded = subject.with_ischaemia(later)
        visits.append((f"{name}-occlusion", occluded, replace(labels, visit=FOLLOW_UP, sequence=1), later))
    if maps:
        field = subject.lead_field(BUILT_IN[MAP_LAYOUT], hand)
        return [(title, _map(who, field, known, rng)) for title, who, known, rng in visits]

    # Every electrode is placed once, so both devices and both visits share the chest electrodes.
    wired = _all_electrodes(subject.sex)
    fields = dict(zip(wired.electrodes, subject.lead_field(wired, hand), strict=True))
    recordings = []
    for title, who, known, rng in visits:
        episode = Episode.draw(who, seconds, rng)
        if paired and known.visit == BASELINE:
            known = replace(known, pair=name)
        recording = _record(episode, fields, STANDARD_LAYOUT, Clock().times_s(seconds), known, rng)
        if frank:
            xyz = _record(episode, fields, "frank", Clock().times_s(seconds), known, rng)
            samples = np.hstack([recording.microvolts, xyz.microvolts])
            recording = replace(recording, leads=recording.leads + FRANK, microvolts=samples)
        recordings.append((title, recording))
        if known.pair:
            times_s = Clock(second.uniform(-1, 1), second.uniform(-3e-4, 3e-4)).times_s(seconds)
            torso = _record(episode, fields, f"torso-limb-{who.sex}", times_s, known, second)
            recordings.append((f"{name}-torso", torso))
    return recordings


def simulate_cohort(
    n: int,
    seed: int = 0,
    *,
    maps: bool = False,
    paired: bool = False,
    follow_up: bool = False,
    frank: bool = False,
    seconds: float = 10,
) -> Iterator[Named]:
    """Simulate ECGs, to try things on. They are marked as simulated, and so is every result from them.

    Parameters
    ----------
    n
        The number of subjects. They belong in turn to the classes normal, LVH, RBBB and MI.
    seed
        Another seed gives other subjects.
    maps
        Make body-surface maps in place of 12-lead recordings.
    paired, follow_up
        Add a simultaneous recording with torso limb electrodes, or a later one during a coronary occlusion.
    frank
        Add Frank's leads X, Y and Z.
    seconds
        The length of each recording.

    Yields
    ------
    (str, Recording)
        A name, and a recording at 500 Hz with its subject and SCP-ECG diagnosis codes in ``labels``.

    Examples
    --------
    >>> recordings = dict(transforms.simulate_cohort(3, seconds=4))
    >>> transforms.make_cohort(recordings, classes="scp").recordings["classes"].tolist()
    ['normal', 'LVH', 'RBBB']
    """
    for index in range(n):
        yield from simulate_subject(
            index, seed, maps=maps, paired=paired, follow_up=follow_up, frank=frank, seconds=seconds
        )


@cache
def _all_electrodes(sex: str) -> Layout:
    standard = BUILT_IN[STANDARD_LAYOUT]
    others = {**BUILT_IN["frank"].electrodes, **BUILT_IN[f"torso-limb-{sex}"].electrodes}
    return replace(standard, electrodes={**standard.electrodes, **others})


def _record(
    episode: Episode,
    fields: dict[str, np.ndarray],
    layout_name: str,
    times_s: np.ndarray,
    labels: Labels,
    rng: np.random.Generator,
) -> Recording:
    layout = BUILT_IN[layout_name]
    potentials = episode.potentials(np.array([fields[name] for name in layout.electrodes]), times_s)
    n_samples, electrodes = potentials.shape
    microvolts = (potentials + interference(n_samples, electrodes, rng)) @ layout.lead_matrix()
    return Recording(
        tuple(layout.leads), RATE_HZ, microvolts, layout=layout.name, simulated=True, labels=labels
    )


def _map(subject: SimulatedSubject, field: np.ndarray, labels: Labels, rng: np.random.Generator) -> Recording:
    layout = BUILT_IN[MAP_LAYOUT]
    microvolts = averaged_beat(subject, field, rng) @ layout.lead_matrix()
    return prepare_map(
        Recording(tuple(layout.leads), RATE_HZ, microvolts, simulated=True, labels=labels), layout
    )
