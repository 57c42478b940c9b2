"""Cohorts for a notebook: from files, from recordings in memory, or from an array."""

import os
import secrets
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from transforms.beats import Preprocessing
from transforms.cohorts.arrays import gather
from transforms.cohorts.assembling import Assembly
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort
from transforms.cohorts.examining import InFile, Origin, Settings, examine
from transforms.cohorts.frames import LabelsLike, labels_path
from transforms.cohorts.memory import MemorySource
from transforms.cohorts.opening import record_name
from transforms.cohorts.presets import rules_from
from transforms.errors import DataError, SpecError
from transforms.field_errors import validated
from transforms.formats import Facts, Options, discover
from transforms.layouts import Layout
from transforms.progress import mapped
from transforms.recording import Recording
from transforms.wording import counted, listed

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

AnyPath = str | os.PathLike[str]
Classes = str | Mapping[str, Rule | Mapping[str, Any] | Sequence[str] | str] | None

#: Makes pseudonyms of patient ids. It lasts as long as the process, so its cohorts agree on who is who.
_SESSION_KEY = secrets.token_hex(32)


def read_cohort(
    paths: AnyPath | Iterable[AnyPath],
    labels: LabelsLike = None,
    classes: Classes = None,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    leads: str | Sequence[str] | None = None,
    overrule: bool | Sequence[str] = False,
    array: str | None = None,
    layout: str | Layout | None = None,
    bad_channels: Sequence[str | int] = (),
    derive: Sequence[str | Layout] = (),
    min_likelihood: float = 0,
    preprocessing: Preprocessing | Mapping[str, Any] | None = None,
    source: str = "",
    accept_held: bool = False,
    pseudonym_key: str | None = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Cohort:
    """Read ECG files into a cohort, exactly as ``studyhub ingest`` would read them into a study.

    Each recording's beats are found and averaged. Recordings that are unreadable, repeated, or held back
    by a serious quality flag are listed in ``left_out``. The cohort keeps the files' paths and reads a
    signal again when it is needed, so the files must stay where they are.

    Parameters
    ----------
    paths : path, or several
        Files, folders or zips. Public data sets are recognised with their own labels.
    labels : path or pandas.DataFrame, optional
        A table with a ``record`` column and any of ``subject``, ``diagnoses``, ``sex``, ``age`` and
        ``fold``. A frame may name the records in its index. By default, a labels file among the records.
    classes : "scp", "snomed" or dict, optional
        A preset, or class name -> its diagnosis codes or a rule such as
        ``{"any": ["LVH"], "none": ["CRBBB"]}``.
    rate_hz, unit, leads, overrule, array
        As in ``transforms.read``: what the files do not state, or state wrongly.
    layout : str or Layout, optional
        The electrode layout of records whose labels name none. The default is the standard 12 leads.
    bad_channels, derive
        For body-surface maps: channels to interpolate, and layouts whose leads are added.
    min_likelihood : float
        PTB-XL statements that are less likely than this, in per cent, are dropped.
    preprocessing : dict, optional
        Such as ``{"filter": "monitoring", "notch_hz": 50}``. The default is that of a new study.
    source : str
        The data source's name, for records that belong to no recognised data set.
    accept_held : bool
        Also use the recordings that a study would hold for review.
    pseudonym_key : str, optional
        A secret from which patient ids get their pseudonyms. By default they change with each Python
        session. Scores do not depend on it.
    n_jobs : int
        Processes to use; -1 is one for each core.
    progress : bool, optional
        Whether to show a progress bar. By default long work shows one in a terminal or a notebook.

    Returns
    -------
    Cohort

    Raises
    ------
    DataError
        If no recording can be used. The message gives the first causes.

    Examples
    --------
    >>> import tempfile
    >>> from transforms.formats import write
    >>> from transforms.simulation import simulate_cohort
    >>> folder = tempfile.TemporaryDirectory()
    >>> for name, recording in simulate_cohort(3):
    ...     _ = write(recording, f"{folder.name}/{name}.hea")
    >>> cohort = read_cohort(folder.name, classes="scp")
    >>> cohort.recordings.shape[0]
    3
    >>> folder.cleanup()
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not all(isinstance(path, str | os.PathLike) for path in given):
        raise SpecError("paths: give files, folders or zips. For recordings in memory, use make_cohort")
    places = [Path(path).expanduser() for path in given]
    for place in places:
        if not place.exists() and not place.with_name(f"{place.name}.hea").exists():
            raise DataError(f"{place}: there is no such file or folder")
    rules, options = (
        rules_from(classes),
        Options(Facts(rate_hz, unit, leads, overrule, array), min_likelihood),
    )
    assembly, layout_name = _begin(preprocessing, layout, bad_channels, derive, pseudonym_key)
    # Zips are unpacked here, and their records are needed for as long as the cohort is.
    workdir = Path(tempfile.mkdtemp(prefix="cohort-"))
    weakref.finalize(assembly.source, shutil.rmtree, workdir, ignore_errors=True)
    with labels_path(labels) as labels_file:
        discovery = discover(places, workdir, labels_file, options)
    for file, reason in discovery.rejected:
        assembly.reject(file, reason)
    assembly.warnings += discovery.warnings + _on_labels(discovery.unmatched_labels, discovery.unlabelled)
    found = [replace(each, layout=each.layout or layout_name) for each in discovery.found]
    del discovery
    records = [
        (record_name(each.name), InFile(each), each.credit.name if each.credit else source) for each in found
    ]
    return _finish(assembly, records, rules, accept_held, n_jobs, progress)


def make_cohort(
    recordings: "Mapping[str, Recording] | Iterable[Recording] | ArrayLike",
    labels: LabelsLike = None,
    classes: Classes = None,
    *,
    leads: str | Sequence[str] | None = None,
    rate_hz: float | None = None,
    unit: str | None = None,
    names: Iterable[object] | None = None,
    layout: str | Layout | None = None,
    preprocessing: Preprocessing | Mapping[str, Any] | None = None,
    source: str = "",
    accept_held: bool = False,
    pseudonym_key: str | None = None,
    n_jobs: int = 1,
    progress: bool | None = None,
) -> Cohort:
    """Make a cohort of recordings that are in memory, by the same rules as ``read_cohort``.

    The samples are not copied, so do not change them while the cohort is in use. An array that is
    mapped from a file (``numpy.load(path, mmap_mode="r")``) stays on disk.

    Parameters
    ----------
    recordings : dict, list or array
        Name -> Recording, a list of Recordings, or an array of shape (recordings, samples, leads).
        A list of (samples, leads) arrays may differ in length.
    labels : pandas.DataFrame or path, optional
        As in ``read_cohort``. For recordings without names, give one row for each, in the same order;
        the table's ``record`` column or its index then names them.
    classes : "scp", "snomed" or dict, optional
        As in ``read_cohort``.
    leads : sequence of str, or "standard-12"
        For arrays, the name of each column.
    rate_hz : float
        For arrays, the sampling rate.
    unit : str
        For arrays: "uV", "mV", "V", or the size of one count, such as "4.88uV".
    names : iterable, optional
        A name for each recording of a list or an array. By default their positions, from 0.
    layout, preprocessing, source, accept_held, pseudonym_key, n_jobs, progress
        As in ``read_cohort``.

    Returns
    -------
    Cohort

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from transforms.simulation import simulate_cohort
    >>> signals = np.stack([each.microvolts / 1000 for _, each in simulate_cohort(3)])
    >>> signals.shape
    (3, 5000, 12)
    >>> labels = pd.DataFrame({"subject": ["A", "B", "C"], "diagnoses": ["NORM", "LVH", "CRBBB"]})
    >>> cohort = make_cohort(signals, labels, "scp", leads="standard-12", rate_hz=500, unit="mV")
    >>> cohort.recordings["classes"].tolist()
    ['normal', 'LVH', 'RBBB']
    """
    if isinstance(recordings, str | os.PathLike):
        raise SpecError("recordings: give recordings or an array. For files and folders, use read_cohort")
    rules = rules_from(classes)
    assembly, layout_name = _begin(preprocessing, layout, (), (), pseudonym_key)
    gathered = gather(recordings, labels, names, Facts(rate_hz, unit, leads), layout_name)
    assembly.warnings += gathered.warnings + _on_labels(gathered.unmatched_labels, gathered.unlabelled)
    records = [(name, origin, source) for name, origin in gathered.records]
    return _finish(assembly, records, rules, accept_held, n_jobs, progress)


def _begin(
    preprocessing: Preprocessing | Mapping[str, Any] | None,
    layout: str | Layout | None,
    bad_channels: Sequence[str | int],
    derive: Sequence[str | Layout],
    pseudonym_key: str | None,
) -> tuple[Assembly, str]:
    """An empty assembly, and the name of the layout for records that have none."""
    if not isinstance(preprocessing, Preprocessing):
        preprocessing = validated(Preprocessing, dict(preprocessing or {}), raises=SpecError)
    chosen = [layout or "", *([derive] if isinstance(derive, str | Layout) else derive)]
    own = {each.name: each for each in chosen if isinstance(each, Layout)}
    layout_name, *derived = (each.name if isinstance(each, Layout) else each for each in chosen)
    channels = bad_channels.split(",") if isinstance(bad_channels, str) else bad_channels
    settings = Settings(preprocessing, own, tuple(str(each).strip() for each in channels), tuple(derived))
    for name in filter(None, (layout_name, *derived)):
        settings.layout(name)
    return Assembly(settings, pseudonym_key or _SESSION_KEY, MemorySource(layouts=own)), layout_name


def _finish(
    assembly: Assembly,
    records: Sequence[tuple[str, Origin, str]],
    rules: Mapping[str, Rule],
    accept_held: bool,
    n_jobs: int,
    progress: bool | None,
) -> Cohort:
    """``records`` are each recording's name, its origin and the name of its data source."""
    origins = [origin for _, origin, _ in records]
    examined = mapped(
        partial(examine, assembly.settings), origins, "Reading", n_jobs=n_jobs, progress=progress
    )
    for (name, origin, source), found in zip(records, examined, strict=True):
        assembly.add(name, origin, found, source)
    return assembly.cohort(rules, accept_held)


def _on_labels(unmatched: Sequence[str], unlabelled: Sequence[str]) -> list[str]:
    warnings = []
    if unmatched:
        warnings.append(
            f"No recording matches {counted(len(unmatched), 'row')} of the labels: {listed(unmatched, 3)}."
        )
    if unlabelled:
        warnings.append(
            f"The labels have no row for {counted(len(unlabelled), 'recording')}: {listed(unlabelled, 3)}."
        )
    return warnings
