"""``run``, ``cross_validate`` and ``score``: each makes a spec and runs the platform's protocol."""

from collections.abc import Sequence
from typing import Any, Literal

from transforms.cohorts.cohort import Cohort
from transforms.errors import SpecError
from transforms.notebook.arguments import Folds, Leads, SpecLike, checked_cohort, given, spec_for
from transforms.notebook.executing import execute
from transforms.notebook.results import Results
from transforms.notebook.training_sets import TrainingSet, with_training_set
from transforms.protocols.registry import protocol_type


def run(
    cohort: Cohort,
    spec: SpecLike,
    *,
    training_set: TrainingSet | None = None,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    **changes: Any,
) -> Results:
    """Run any experiment. Its rows equal those of ``studyhub experiment --json`` on the same files.

    Parameters
    ----------
    cohort
        From ``read_cohort`` or ``make_cohort``.
    spec
        The path of a TOML spec, the text of one, a dict of its keys, or the name of a template, which is
        sized to the cohort.
    training_set
        Takes the place of a study's saved training set: subjects per class, drawn with the spec's seed, or
        a list of subjects or recordings. A spec that names a saved set is refused without it.
    n_jobs
        The number of processes, or -1 for one on each core. The results do not depend on it.
    progress
        Whether to show a progress bar. By default long work shows one in a terminal or a notebook.
    **changes
        Spec keys that replace those of ``spec``. Here, and in a dict, ``methods`` may hold regressors as
        in ``cross_validate``, and ``matrix`` may hold models as in ``score``.

    Returns
    -------
    Results

    Examples
    --------
    >>> results = transforms.run(cohort, {"protocol": "hold-out", "test_folds": [3], "methods": ["ridge"]})
    >>> sorted(set(results.subjects.fold.tolist()))
    [3]
    >>> transforms.run(cohort, {"protocol": "fit"}, training_set={"normal": 2}).matrices[0].card.training_mix
    {'normal': 2}
    """
    if isinstance(spec, dict) and not isinstance(spec.get("training_set"), str | None):
        training_set = spec["training_set"] if training_set is None else training_set
        changes["training_set"] = None
    parsed, cohort = spec_for(checked_cohort(cohort), spec, changes)
    if training_set is not None:
        cohort = with_training_set(cohort, parsed, training_set, "training_set")
    protocol = protocol_type(parsed.protocol)(parsed, cohort)
    return Results(execute(protocol, n_jobs, progress), protocol)


def cross_validate(
    cohort: Cohort,
    methods: Any = "linear",
    *,
    folds: int | Literal["given"] = 10,
    basis: Leads = None,
    targets: Leads = None,
    metrics: Sequence[str] | None = None,
    segments: Sequence[str] | None = None,
    subgroups: Sequence[str] | None = None,
    seed: int = 1,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    **settings: Any,
) -> Results:
    """Compare fitting methods by cross-validation. Every subject is scored once, by a fit on other subjects.

    Parameters
    ----------
    cohort
        From ``read_cohort`` or ``make_cohort``. One recording of each subject is used.
    methods
        One method, a list of methods, or a dict of them by label. A method is a name such as ``"ridge"``,
        a dict such as ``{"name": "ridge", "alpha": 10}``, or a scikit-learn style regressor. A regressor
        is cloned for each fit, and learns (samples x targets) from (samples x basis), in µV.
    folds
        The number of folds, which are stratified by class, or ``"given"`` for the folds in the labels.
    basis, targets
        The leads to read and the leads to derive. By default I, II, V2 and V5 give V1, V3, V4 and V6.
    metrics
        What to measure beside the RMSE, such as ``"pearson"``, ``"r2"`` or ``"r_amplitude"``.
    segments
        Any of ``"QRS"``, ``"STT"``, ``"QRST"`` (the default) and ``"PQRST"`` of the average beat, and
        ``"strip"``, which is the whole recording.
    subgroups
        Groups to score beside the classes, such as ``"sex"``, ``"age"`` and ``"source"``.
    seed
        Fixes the folds and every other random choice.
    n_jobs, progress
        As in ``run``.
    **settings
        Any other key of a cross-validation spec, such as ``noise_uv`` or ``lead_sets``.

    Returns
    -------
    Results
        Its ``matrices`` are fitted on all subjects, and their cards hold the cross-validated scores.

    Examples
    --------
    >>> from sklearn.tree import DecisionTreeRegressor
    >>> methods = {"linear": "linear", "tree": DecisionTreeRegressor(max_depth=2)}
    >>> results = transforms.cross_validate(cohort, methods, folds=3)
    >>> results.verdict.best
    ['linear']
    >>> results.summary().query("test == 'all'").method.tolist()
    ['linear', 'tree']
    """
    keys = given(basis=basis, targets=targets, metrics=metrics, segments=segments, subgroups=subgroups)
    spec = {"protocol": "cross-validation", "methods": methods, "folds": folds, "seed": seed, **keys}
    return run(cohort, spec, n_jobs=n_jobs, progress=progress, **_without("protocol", settings))


def score(
    cohort: Cohort,
    model: Any,
    *,
    basis: Leads = None,
    targets: Leads = None,
    metrics: Sequence[str] | None = None,
    segments: Sequence[str] | None = None,
    subgroups: Sequence[str] | None = None,
    folds: Folds = None,
    seed: int = 1,
    n_jobs: int | None = 1,
    progress: bool | None = None,
    **settings: Any,
) -> Results:
    """Score models that are already fitted. The subjects that a model was trained on stay out of its scores.

    Parameters
    ----------
    cohort
        From ``read_cohort`` or ``make_cohort``. One recording of each subject is used.
    model
        One model, a list of models, or a dict of them by name. A model is a Transformation, such as one
        from ``fit``, ``from_function`` or ``from_onnx``, the name of a built-in matrix, or a file's path.
    basis
        The leads to read, for a model that can read any, such as ``"twelve-lead"``.
    targets
        The derived leads to score. By default, all of the model's.
    metrics, segments, subgroups
        As in ``cross_validate``.
    folds
        Score only the recordings whose labels give these folds, such as ``[10]`` for PTB-XL's test fold.
    seed
        Fixes the noise that ``noise_uv`` adds.
    n_jobs, progress
        As in ``run``.
    **settings
        Any other key of a fixed-matrix spec, such as ``findings`` or ``min_age``.

    Returns
    -------
    Results

    Examples
    --------
    >>> def midway(basis_uv):  # (samples x basis) -> (samples x targets)
    ...     return basis_uv.mean(axis=1, keepdims=True)
    >>> model = transforms.from_function(midway, basis=["V2", "V4"], targets=["V3"], rate_hz=500)
    >>> results = transforms.score(cohort, model, segments=["QRST", "strip"], folds=[3])
    >>> results.subjects.segment.unique().tolist()
    ['QRST', 'strip']
    """
    keys = given(basis=basis, targets=targets, metrics=metrics, segments=segments, subgroups=subgroups)
    spec = {"protocol": "fixed-matrix", "matrix": model, "seed": seed, **keys, **given(only_folds=folds)}
    return run(cohort, spec, n_jobs=n_jobs, progress=progress, **_without("protocol", settings))


def _without(key: str, settings: dict[str, Any]) -> dict[str, Any]:
    if key in settings:
        raise SpecError(f"{key}: this function has its own; use run() for another")
    return settings
