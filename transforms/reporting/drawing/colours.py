"""The colours of series. A diagnostic class has the same colour in every plot, and no fit takes it."""

import zlib
from collections.abc import Iterable, Sequence
from itertools import cycle

from transforms.reporting.drawing.plots import COLOURS, INK

#: The classes of the presets.
_USUAL = ("normal", "lvh", "rbbb", "lbbb", "mi", "ischaemia", "atrial fibrillation")
_FOR_CLASSES = (*COLOURS[: len(_USUAL) - 1], "#8C6D31", "#7B3FA0", "#B2182B", "#8A9A00", "#00787A", "#F27CA0")
#: For fits, and whatever else is not a class.
_FOR_OTHERS = (INK, "#AA4499", "#44AA99", "#B8A030", "#6A7FDB", "#882255", "#8A97A3", "#117733")


def class_colours(classes: Iterable[str]) -> dict[str, str]:
    """A colour for each class. It follows from the name, unless an earlier class has taken that colour."""
    names = list(dict.fromkeys(classes))
    found = {name: _FOR_CLASSES[_USUAL.index(name.casefold())] for name in names if name.casefold() in _USUAL}
    for name in names:
        if name not in found:
            start = zlib.crc32(name.casefold().encode()) % len(_FOR_CLASSES)
            wanted = _FOR_CLASSES[start:] + _FOR_CLASSES[:start]
            found[name] = next((each for each in wanted if each not in found.values()), wanted[0])
    return {name: found[name] for name in names}


def series_colours(names: Sequence[str], classes: Iterable[str] = ()) -> list[str]:
    """A colour for each series. One that is named after a class, such as its training set, has its colour."""
    of_class = class_colours([*classes, *(name for name in names if name.casefold() in _USUAL)])
    others = cycle(_FOR_OTHERS)
    return [of_class.get(name) or next(others) for name in names]
