"""LabChart's MATLAB export, whose channels lie end to end in one vector with their bounds beside it."""

from typing import Any

import numpy as np

from transforms.formats.contents import Channel, Contents, Unreadable, fetch_from_each, number, truncated
from transforms.formats.readers.stored import Variables, window
from transforms.formats.units import microvolts_per


def is_export(variables: Variables) -> bool:
    return {"data", "datastart", "dataend"} <= variables.keys()


def contents_of(variables: Variables) -> Contents:
    def values(name: str) -> list[Any]:
        return np.ravel(window(variables[name])).tolist() if name in variables else []

    data, titles, units = np.ravel(window(variables["data"])), values("titles"), values("unittext")
    starts, ends = ([int(number(at, name)) for at in values(name)] for name in ("datastart", "dataend"))
    if "scaleunits" in variables:
        raise Unreadable("it is a LabChart export of 16-bit counts; export it as floating point")
    if not len(starts) == len(ends) == len(titles):
        raise Unreadable("it is a LabChart export of several blocks, or without titles; export one block")
    rates_hz, unit_numbers = (values(name) + [0] * len(titles) for name in ("samplerate", "unittextmap"))
    channels, samples = [], []
    for title, start, end, rate_hz, at in zip(titles, starts, ends, rates_hz, unit_numbers, strict=False):
        if end > len(data):
            raise truncated("its data", end, len(data))
        # Places count from 1, and an empty channel has -1.
        if 0 < start <= end:
            unit = str(units[int(at) - 1]).strip() if 0 < at <= len(units) else ""
            channels.append(Channel(str(title), end - start + 1, rate_hz or None, microvolts_per(unit), unit))
            samples.append(data[start - 1 : end])
    return Contents(channels, fetch_from_each(samples))
