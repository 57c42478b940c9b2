"""One recording on its way into a notebook's cohort: where its samples are, and what analysis found."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from transforms.beats import Analysis, Preprocessing, analyse
from transforms.cohorts.opening import open_record, under_layout
from transforms.errors import DataError, ReadError, TransformsError
from transforms.formats import FileSignal, Found, StoredSignal, fingerprint, write_signal
from transforms.labels import Labels
from transforms.layouts import BUILT_IN, Layout
from transforms.leads import FRONTAL, frontal_weights
from transforms.recording import Recording
from transforms.wording import listed

_IN_MEMORY_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Settings:
    """What all the recordings of one cohort are read with."""

    preprocessing: Preprocessing
    #: The user's own layouts, by name.
    layouts: Mapping[str, Layout] = field(default_factory=dict)
    #: For maps: channels to interpolate, and layouts whose leads are added.
    bad_channels: tuple[str, ...] = ()
    derive: tuple[str, ...] = ()

    def layout(self, name: str) -> Layout:
        if found := self.layouts.get(name) or BUILT_IN.get(name):
            return found
        known = listed([*self.layouts, *BUILT_IN], 20, last="or")
        raise DataError(f"layout: there is no layout {name}; choose {known}")


@dataclass(frozen=True, slots=True)
class InFile:
    """A recording of which only the path is kept."""

    found: Found

    def open(self, settings: Settings) -> tuple[FileSignal | Recording, Labels]:
        opened = open_record(self.found, settings.layout)
        bad_channels = self.found.bad_channels + settings.bad_channels
        return under_layout(opened, settings.layout, bad_channels, settings.derive)[0], opened.labels

    def stamp(self) -> object:
        """A value that changes when the files do."""
        try:
            stats = [(self.found.folder / name).stat() for name in self.found.files]
        except OSError:
            return None
        return hash(tuple((stat.st_size, stat.st_mtime_ns) for stat in stats))


@dataclass(frozen=True, slots=True)
class InMemory:
    """A recording that the user holds. It is not copied."""

    #: In units of ``scale_uv``; a Recording is in microvolts.
    samples: Recording | np.ndarray
    labels: Labels
    layout: str
    bad_channels: tuple[str, ...] = ()
    leads: tuple[str, ...] = ()
    rate_hz: float = 0
    scale_uv: float = 1

    def open(self, settings: Settings) -> tuple[FileSignal | Recording, Labels]:
        signal = self.samples if isinstance(self.samples, Recording) else self._from_array(self.samples)
        signal = replace(signal, layout=self.layout)
        # A map that was simulated or exported has its standard leads already.
        if settings.layout(self.layout).is_map and set(FRONTAL) <= set(signal.derived):
            return signal, self.labels
        bad_channels = self.bad_channels + settings.bad_channels
        return under_layout(signal, settings.layout, bad_channels, settings.derive)[0], self.labels

    def stamp(self) -> object:
        return None

    def _from_array(self, samples: np.ndarray) -> Recording:
        """With the limb leads that follow from the recorded ones, as a file's reader adds them."""
        kept = [at for at, lead in enumerate(self.leads) if lead != "-"]
        leads = tuple(self.leads[at] for at in kept)
        microvolts = np.asarray(samples, dtype=float)[:, kept] * self.scale_uv
        microvolts[np.isinf(microvolts)] = np.nan
        pair = [lead for lead in FRONTAL if lead in leads][:2]
        if computed := tuple(lead for lead in FRONTAL if lead not in leads and len(pair) == 2):
            limbs = microvolts[:, [leads.index(lead) for lead in pair]]
            microvolts = np.hstack([microvolts, limbs @ frontal_weights(pair, computed)])
        return Recording(leads + computed, self.rate_hz, microvolts, derived=computed)


Origin = InFile | InMemory


class Examined(NamedTuple):
    analysis: Analysis
    labels: Labels
    fingerprint: str
    layout: str
    simulated: bool
    warnings: tuple[str, ...]
    stamp: object


def examine(settings: Settings, origin: Origin) -> Examined | str:
    """Analyse the samples as a study would store them. If that fails, return the reason."""
    try:
        stamp = origin.stamp()
        signal, labels = origin.open(settings)
        if not signal.leads or signal.n_samples < 2:
            return "it holds no samples"
        with tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES) as file:
            digest = write_signal(signal, file)
            analysis = analyse(StoredSignal(file), settings.preprocessing)
    except TransformsError as error:
        return error.cause if isinstance(error, ReadError) else str(error)
    return Examined(analysis, labels, digest, signal.layout, signal.simulated, signal.warnings, stamp)


def reloader(settings: Settings, origin: Origin, name: str, examined: Examined) -> "partial[Recording]":
    """A function that reads the recording again, exactly as it was analysed."""
    return partial(_reload, settings, origin, name, examined.fingerprint, examined.stamp)


def _reload(settings: Settings, origin: Origin, name: str, digest: str, stamp: object) -> Recording:
    signal, _ = origin.open(settings)
    microvolts = np.ascontiguousarray(signal.window(0, signal.n_samples), dtype=np.float32).astype(float)
    marks = {mark: getattr(signal, mark) for mark in ("derived", "layout", "simulated")}
    recording = Recording(signal.leads, signal.rate_hz, microvolts, **marks)
    if (stamp is None or stamp != origin.stamp()) and fingerprint(recording) != digest:
        raise DataError(
            f"the samples of {name} have changed since the cohort was made; make the cohort again"
        )
    return recording
