"""``fit``: one transformation from a cohort."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from transforms.beat import STRIP
from transforms.cohorts.cohort import Cohort
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import SpecError
from transforms.evaluation.contenders import contenders_of, for_library, matrix_name
from transforms.evaluation.selection import leads_needed, select
from transforms.methods.transformation import Transformation
from transforms.notebook.arguments import Folds, Leads, checked_cohort, given, spec_for
from transforms.notebook.executing import execute
from transforms.notebook.results import finished
from transforms.notebook.training_sets import TrainingSet, as_members, with_training_set
from transforms.protocols.fit import FitSet, FitSetSpec


def fit(
    cohort: Cohort,
    method: Any = "linear",
    *,
    mix: Mapping[str, int] | None = None,
    training_set: TrainingSet | None = None,
    folds: Folds = None,
    basis: Leads = None,
    targets: Leads = None,
    metrics: Sequence[str] | None = None,
    segments: Sequence[str] | None = None,
    seed: int = 1,
    scored: bool | None = None,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    **settings: Any,
) -> Transformation:
    """Fit one transformation, on every subject or on a training set.

    Parameters
    ----------
    cohort
        From ``read_cohort`` or ``make_cohort``. One recording of each subject is used.
    method
        A name such as ``"ridge"``, a dict such as ``{"name": "ridge", "alpha": 10}``, or a scikit-learn
        style regressor, which is cloned.
    mix
        The number of subjects to draw from each class, as the platform draws a training set.
    training_set
        The names of the subjects or recordings to fit on, instead of a ``mix``.
    folds
        Use only the recordings whose labels give these folds, such as ``range(1, 9)`` for PTB-XL.
    basis, targets, metrics, segments
        As in ``cross_validate``. The fit is made on the shortest segment that covers ``segments``.
    seed
        Fixes the draw and every other random choice.
    scored
        Whether the card gets the RMSE of unseen subjects: those outside the training set, or else all by
        10-fold cross-validation. By default only plain linear and ridge fits, which are quick, get it.
    n_jobs, progress
        As in ``run``.
    **settings
        Any other key of a fit spec, such as ``name``, ``sex`` or ``fit_segment``.

    Returns
    -------
    Transformation
        Its card records the preprocessing, which ``apply`` repeats, and the training subjects, whom
        ``score`` leaves out.

    Examples
    --------
    >>> matrix = transforms.fit(cohort, "ridge", mix={"normal": 2, "LVH": 2}, basis=["I", "II", "V2"])
    >>> matrix.targets
    ('V1', 'V3', 'V4', 'V5', 'V6')
    >>> path = matrix.save("matrix.json")
    """
    if mix is not None and training_set is not None:
        raise SpecError("mix: give a mix or a training_set, not both")
    keys = given(basis=basis, targets=targets, metrics=metrics, segments=segments, only_folds=folds)
    fixed = {"protocol": "fit", "methods": method}
    parsed, cohort = spec_for(checked_cohort(cohort), {"seed": seed, **keys}, settings | fixed)
    spec = cast(FitSetSpec, parsed)
    contender, *others = contenders_of(spec)
    if others or spec.group_by:
        raise SpecError("method: fit makes one transformation; for several, use cross_validate(...).matrices")
    wanted, key = (mix, "mix") if mix is not None else (training_set, "training_set")
    pool = cohort if wanted is None else with_training_set(cohort, spec, wanted, key)
    population = select(spec, pool, leads_needed(spec), spec.basis_layout).population
    everyone = SubjectTable.of(population, cohort.source)
    if wanted is None:
        pool = replace(cohort, entries=as_members(everyone))
    protocol = FitSet(spec, pool)
    if scored is None:
        scored = contender.is_pooled and len(everyone) > 1 and STRIP not in spec.segments
    if scored:
        return finished(execute(protocol, n_jobs, progress).matrices[0], cohort)
    table, rows = protocol.subject_table, np.flatnonzero(protocol.members)
    fitted = contender.fit(table, rows, spec)
    return finished(for_library(fitted, table, rows, spec, matrix_name(spec, contender)), cohort)
