"""Which of the named arrays of a MATLAB, NumPy or HDF5 file hold the samples."""

import re
from collections.abc import Collection

import numpy as np

from transforms.formats.channels import is_lead, lead_name, says_which_lead
from transforms.formats.contents import (
    SeveralArrays,
    Unreadable,
    shown_shape,
)
from transforms.formats.readers.meanings import (
    NOT_SIGNAL,
    are_leads,
    leaf_of,
    means,
    stated,
    word_of,
)
from transforms.formats.readers.stored import Array, Variables, extent, window
from transforms.leads import FRANK
from transforms.wording import listed

FEWEST_SAMPLES = 20
_NUMBERED_CHANNEL = re.compile(r"(?:ch|chan|channel|lead)\d{1,4}")
#: Variables of these meanings describe the recording, and are never its samples.
_DESCRIBING = (
    "time",
    "gain",
    "scale",
    "zero",
    "rate",
    "leads",
    "record",
    "id",
    "subject",
    "age",
    "sex",
    "male",
    "fold",
)


def numeric_arrays(variables: Variables) -> dict[str, Array]:
    return {
        name: array
        for name, array in variables.items()
        if array.dtype.kind in "iuf" and max(array.shape, default=0) >= FEWEST_SAMPLES and min(array.shape)
    }


def candidates(numeric: Variables) -> list[str]:
    """The arrays that could hold samples. As text, "signals" and "leads" name the leads, but not as these."""

    def describes(name: str) -> bool:
        if means("signal", name) or (len(extent(numeric[name].shape)) > 1 and not means("time", name)):
            return False
        return any(means(what, name) for what in _DESCRIBING)

    return [name for name in numeric if not describes(name)]


def signal_name(variables: Variables, wanted: str | None = None) -> str | None:
    """The name of the array that holds the samples, or None if no array could.

    Unless one is ``wanted``: more axes before fewer, a rhythm strip before a median beat, a usual name before
    any other, then the larger. Raises SeveralArrays if that does not settle it.
    """
    numeric = numeric_arrays(variables)
    if wanted:
        return _called(wanted, numeric)
    ranks = {
        name: (
            len(extent(numeric[name].shape)) > 1,
            not NOT_SIGNAL.search(name),
            len(extent(numeric[name].shape)) > 2,
            means("signal", name),
            np.prod(numeric[name].shape, dtype=float),
        )
        for name in candidates(numeric)
    }
    if not ranks:
        return None
    *kind, size = max(ranks.values())
    # Size alone tells a strip from a beat or a table, but not one recording from another.
    least = 0 if kind[2] else size / 2 if kind[0] else size
    best = [name for name, rank in ranks.items() if list(rank[:-1]) == kind and rank[-1] >= least]
    if len(best) > 1 and (kind[0] or not lead_vectors(variables)):
        others = [name for name, rank in ranks.items() if rank[0] == kind[0] and name not in best]
        raise SeveralArrays({name: numeric[name].shape for name in best + others})
    return best[0]


def _called(wanted: str, numeric: Variables) -> str:
    """The array that the user means: by its path, with slashes or dots, or by its own name, in any case."""
    path = wanted.strip(" /").replace(".", "/").casefold()
    for matches in (
        [name for name in numeric if name == wanted],
        [name for name in numeric if name.replace(".", "/").casefold() == path],
        [name for name in numeric if leaf_of(name).casefold() == path],
    ):
        if len(matches) == 1:
            return matches[0]
    held = listed(f"{name} ({shown_shape(array.shape)})" for name, array in numeric.items())
    raise Unreadable(f"it has no array of samples called {wanted}; it has {held or 'none'}")


def lead_vectors(variables: Variables) -> dict[str, str]:
    """The longest vectors that each hold one lead, with the lead's name."""
    lengths = {
        name: sizes[0]
        for name, array in numeric_arrays(variables).items()
        if len(sizes := extent(array.shape)) == 1
    }
    named = {name: lead for name in lengths if (lead := _vector_name(name, variables, lengths))}
    # Without all three, x or y is just what a plot calls its axis.
    if not {*FRANK} <= {*map(lead_name, named.values())}:
        named = {name: lead for name, lead in named.items() if lead_name(lead) not in FRANK}
    longest = max((lengths[name] for name in named), default=None)
    # HDF5 lists ch10 before ch2.
    order = list(named)
    if all(_NUMBERED_CHANNEL.fullmatch(word_of(name)) for name in order):
        order.sort(key=lambda name: int(re.sub(r"\D", "", word_of(name))))
    return {name: named[name] for name in order if lengths[name] == longest}


def _vector_name(name: str, variables: Variables, vectors: Collection[str]) -> str:
    """The lead that a vector holds, or "". Its name, its group or a text beside it may say."""
    folder, _, leaf = name.rpartition("/")
    if means("signal", name):
        beside = (variables.get(f"{folder}/{key}") for key in ("name", "label", "lead"))
        texts = [str(window(each)) for each in beside if isinstance(each, np.ndarray) and each.size == 1]
        if found := next(
            (text for text in (leaf_of(folder), *texts) if says_which_lead(lead_name(text))), ""
        ):
            return found
    if leaf.isdecimal() and folder:
        # A cell array of vectors, with as many lead names.
        names = stated(variables, "leads", name, text=True)
        all_there = f"{folder}/{len(names)}" in vectors and f"{folder}/{len(names) + 1}" not in vectors
        fits = all_there and f"{folder}/0" not in vectors and 0 < int(leaf) <= len(names) and are_leads(names)
        return names[int(leaf) - 1] if fits else ""
    return leaf if is_lead(lead_name(leaf)) or _NUMBERED_CHANNEL.fullmatch(word_of(name)) else ""
