"""Each class's own training set, against which the cost of every other set is measured."""

from collections.abc import Mapping

import numpy as np

from transforms.cohorts.sampling import Draws, generator
from transforms.protocols.composition.spec import CompositionSpec


def given_own_sets(spec: CompositionSpec) -> dict[str, str]:
    """Class -> the largest of the spec's training sets that hold that class alone."""
    by_size = sorted(spec.training.items(), key=lambda item: sum(item[1].values()))
    classes = {name: [each for each, count in mix.items() if count] for name, mix in by_size}
    return {held[0]: name for name, held in classes.items() if len(held) == 1}


def missing_own_sizes(spec: CompositionSpec, available: Mapping[str, int]) -> dict[str, int]:
    """For the tested classes that the spec gives no set of their own, the size of the one to draw.

    It is as large as the largest training set, if the class has that many subjects outside its test set.
    """
    largest, given = max(sum(mix.values()) for mix in spec.training.values()), given_own_sets(spec)
    sizes = {name: min(largest, available[name] - count) for name, count in spec.test.items() if count}
    return {name: size for name, size in sizes.items() if size and name not in given}


def own_set_name(class_name: str) -> str:
    """A name for a drawn set. It is longer than any that a spec may give."""
    return f"own matrix of {class_name}".ljust(101)


def with_own_sets(draws: Draws, available: Mapping[str, int], sizes: Mapping[str, int], seed: int) -> Draws:
    """The same draws, and after them a training set of that many subjects for each class in ``sizes``."""
    subjects, added = dict(draws.subjects), {}
    positions = np.concatenate(list(subjects.values()))
    for name, size in sizes.items():
        rng, everyone = generator(seed, "own set", name), np.arange(available[name])
        tested = positions[draws.test[:, draws.columns[name]]]
        added[name] = np.array(
            [rng.choice(np.delete(everyone, each), size, replace=False) for each in tested]
        )
        subjects[name] = np.union1d(subjects[name], added[name])
    starts = dict(zip(subjects, np.cumsum([0, *map(len, subjects.values())]), strict=False))

    def rows(name: str, drawn: np.ndarray) -> np.ndarray:
        return starts[name] + np.searchsorted(subjects[name], drawn)

    moved = np.concatenate([rows(name, drawn) for name, drawn in draws.subjects.items()])
    training = {name: moved[drawn] for name, drawn in draws.training.items()}
    training |= {own_set_name(name): rows(name, drawn) for name, drawn in added.items()}
    return Draws(subjects, moved[draws.test], draws.columns, training)
