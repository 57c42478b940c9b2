"""Random draws and splits of subjects. They work on positions in a list sorted by subject."""

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from transforms.moments import Moments

#: Repeats shuffled at once; it bounds the memory that a large class needs.
_BLOCK = 250


def generator(seed: int, *purpose: object) -> np.random.Generator:
    """A stream of its own for each purpose, so that one draw never shifts another."""
    digest = hashlib.sha256(repr(tuple(map(str, purpose))).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:8], "little")])


@dataclass(frozen=True)
class Draws:
    """Repeated training and test sets, as rows among the subjects who were drawn at least once."""

    #: Class -> the positions in it of those subjects. Rows run through them class by class.
    subjects: dict[str, np.ndarray]
    #: Repeats x test subjects.
    test: np.ndarray
    #: Class -> its columns of ``test``.
    columns: dict[str, slice]
    #: Name -> (repeats x training subjects).
    training: dict[str, np.ndarray]


def draw_repeats(
    seed: int,
    available: Mapping[str, int],
    repeats: int,
    test: Mapping[str, int],
    training: Mapping[str, Mapping[str, int]],
) -> Draws:
    """Per repeat, a test set for each class that all the training sets share and none of them touches."""
    subjects, columns, tests = {}, {}, []
    trainings: dict[str, list[np.ndarray]] = {name: [] for name in training}
    first_row = first_column = 0
    for name, size in sorted(available.items()):
        counts = {title: mix[name] for title, mix in training.items() if mix.get(name)}
        tested, trained = draw_class(generator(seed, "class", name), size, repeats, test.get(name, 0), counts)
        drawn = np.zeros(size, dtype=bool)
        for positions in (tested, *trained.values()):
            drawn[positions] = True
        rows = first_row + np.cumsum(drawn) - 1
        subjects[name] = np.flatnonzero(drawn)
        columns[name] = slice(first_column, first_column + tested.shape[1])
        first_row, first_column = first_row + len(subjects[name]), columns[name].stop
        tests.append(rows[tested])
        for title, positions in trained.items():
            trainings[title].append(rows[positions])
    return Draws(
        subjects,
        np.hstack(tests),
        {name: columns[name] for name, count in test.items() if count},
        {name: np.hstack(rows) for name, rows in trainings.items()},
    )


def draw_class(
    rng: np.random.Generator, available: int, repeats: int, test: int, training: Mapping[str, int]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Per repeat, one test set and several training sets from the rest, all without replacement.

    Returns positions: (repeats x test), and name -> (repeats x count).
    """
    tests = np.empty((repeats, test), dtype=np.intp)
    trainings = {name: np.empty((repeats, count), dtype=np.intp) for name, count in training.items()}
    for start in range(0, repeats, _BLOCK):
        block = slice(start, min(start + _BLOCK, repeats))
        pool = np.repeat(np.arange(available, dtype=np.int32)[:, None], block.stop - start, axis=1)
        tests[block] = _bring_to_front(rng, pool, test)
        for name in sorted(training):
            trainings[name][block] = _bring_to_front(rng, pool[test:], training[name])
    return tests, trainings


def _bring_to_front(rng: np.random.Generator, pool: np.ndarray, count: int) -> np.ndarray:
    """The first steps of a Fisher-Yates shuffle of every column of (subjects x repeats), in place."""
    size, repeats = pool.shape
    steps = np.arange(count)[:, None]
    partners = steps + (rng.random((count, repeats)) * (size - steps)).astype(np.intp)
    flat = pool.reshape(-1)
    for step, places in enumerate(partners * repeats + np.arange(repeats)):
        chosen = flat[places]
        flat[places] = pool[step]
        pool[step] = chosen
    return pool[:count].T


def assign_folds(rng: np.random.Generator, strata: Sequence[Hashable], folds: int) -> np.ndarray:
    """Each subject's fold. Folds differ in size by at most one, overall and within each stratum."""
    assigned = np.empty(len(strata), dtype=np.intp)
    assigned[_shuffled_by_stratum(rng, strata)] = np.arange(len(strata)) % folds
    return assigned


def hold_out(rng: np.random.Generator, strata: Sequence[Hashable], test_share: float) -> np.ndarray:
    """Whether each subject is in the test set. Every stratum gives its share, to within one subject."""
    total = len(strata)
    wanted = min(max(round(total * test_share), 1), total - 1)
    held = np.empty(total, dtype=bool)
    held[_shuffled_by_stratum(rng, strata)] = (
        np.diff((np.arange(total + 1) * wanted + total // 2) // total) > 0
    )
    return held


def _shuffled_by_stratum(rng: np.random.Generator, strata: Sequence[Hashable]) -> np.ndarray:
    rank = {stratum: index for index, stratum in enumerate(sorted(set(strata), key=repr))}
    return np.lexsort((rng.random(len(strata)), np.array([rank[stratum] for stratum in strata])))


def pool_drawn(moments: Moments, drawn: np.ndarray) -> Moments:
    """One pooled set per row of (sets x count) positions, at a cost that ignores those not drawn."""
    from scipy.sparse import csr_array

    (sets, count), (available, size) = drawn.shape, moments.sums.shape
    starts = np.arange(sets + 1) * count
    weights = csr_array((np.ones(drawn.size), drawn.ravel(), starts), shape=(sets, available))
    products = weights @ moments.products.reshape(available, -1)
    return Moments(
        moments.leads, weights @ moments.count, weights @ moments.sums, products.reshape(sets, size, size)
    )


def pool_others(moments: Moments, folds: np.ndarray, count: int) -> Moments:
    """For each of ``count`` folds, the pooled rows that are not in it. Fold -1 is in every pool.

    It adds the folds before and those after. Subtracting a fold from the total would leave its rounding
    error in its own training set.
    """
    from scipy.sparse import csr_array

    size = len(folds)
    membership = csr_array((np.ones(size), (folds + 1, np.arange(size))), shape=(count + 2, size))

    def others(values: np.ndarray) -> np.ndarray:
        each = membership @ values.reshape(size, -1)
        pooled = np.cumsum(each[:-2], axis=0) + np.cumsum(each[:1:-1], axis=0)[::-1]
        return pooled.reshape(count, *values.shape[1:])

    return Moments(moments.leads, others(moments.count), others(moments.sums), others(moments.products))
