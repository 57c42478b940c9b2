"""Search for the class weights with which one matrix serves every class, or a stated population, best."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from transforms.errors import DataError
from transforms.methods.weighting import LEAST_RMSE_UV, Objective, TrainingSubjects

#: Of a share, for slopes. It is well above the error that the reweighted fit leaves.
_STEP = 1e-4


@dataclass(frozen=True)
class ClassWeights:
    """Errors are means over a class's subjects and the targets. The weights were chosen on them."""

    #: They add up to 1.
    shares: dict[str, float]
    #: Basis + 1 x targets; the last row is the intercept.
    coefficients: np.ndarray
    rmse_uv: dict[str, float]
    #: With the plain least-squares matrix of that class alone, which is what it would otherwise get.
    own_rmse_uv: dict[str, float]
    #: Of the cross-validation behind the errors; 0 if they are those of the training subjects.
    folds: int

    @property
    def excess(self) -> dict[str, float]:
        """By what fraction each class's error exceeds that of its own matrix."""
        return {name: self.rmse_uv[name] / own - 1 for name, own in self.own_rmse_uv.items()}

    def note(self) -> str:
        classes = [f"{name} {share:.2f} ({self.excess[name]:+.1%})" for name, share in self.shares.items()]
        how = f"in an inner {self.folds}-fold split" if self.folds else "on the training subjects"
        return (
            f"Class weights found, each with the class's error over that of its own least-squares matrix "
            f"{how}: {', '.join(classes)}."
        )


def optimise_class_weights(
    subjects: TrainingSubjects,
    population: Mapping[str, float] | None = None,
    objective: Objective = "mean-rmse",
    intercept: bool = False,
    alpha: float = 0.0,
    importance: np.ndarray | None = None,
    folds: int = 5,
) -> ClassWeights:
    """The weights with the smallest worst-class excess, or the smallest mean RMSE in ``population``.

    ``importance`` weighs the subjects within a class. Subjects without a class take no part. Errors are
    cross-validated by subject, unless ``folds`` is 0 or a class has fewer subjects than that.
    """
    importance = np.ones(len(subjects.classes)) if importance is None else importance
    names = [name for name in subjects.class_names() if name]
    if not names:
        raise DataError("class weights cannot be optimised: no training subject has a diagnostic class")
    by_class = np.array([importance * subjects.class_factors(importance, {name: 1}) for name in names])
    members = np.array([subjects.classes == name for name in names])
    sizes = members.sum(axis=1)
    # A small class's own matrix fits its training subjects too well, and would draw too much weight.
    folds = folds if folds > 1 and sizes.min() >= folds else 0
    fold = (members.cumsum(axis=1) * members).sum(axis=0) % max(folds, 1)
    held_out = [subjects.take(fold == each) for each in range(max(folds, 1))]
    latest: dict[int | None, np.ndarray] = {}

    def fit(shares: np.ndarray, without: int | None = None) -> np.ndarray:
        weights = np.maximum(shares, 0) @ by_class * (fold != without)
        if objective == "pooled":
            return subjects.least_squares(weights, intercept, alpha)
        latest[without] = subjects.least_mean_rmse(weights, intercept, alpha, start=latest.get(without))
        return latest[without]

    def fit_alone(shares: np.ndarray, without: int | None) -> np.ndarray:
        return subjects.least_squares(
            shares @ members * subjects.moments.count * (fold != without), intercept, alpha
        )

    def errors(shares: np.ndarray, fit: Callable[[np.ndarray, int | None], np.ndarray] = fit) -> np.ndarray:
        rmse = np.empty(len(fold))
        for each, tested in enumerate(held_out):
            rmse[fold == each] = tested.rmse_uv(fit(shares, each if folds else None)).mean(axis=1)
        return np.maximum(members @ rmse / sizes, LEAST_RMSE_UV)

    own = np.array([errors(alone, fit_alone) @ alone for alone in np.eye(len(names))])
    if population:
        subjects.class_factors(importance, population)
        start = np.array([population.get(name, 0.0) for name in names])
        if start.min() < 0 or not start.sum() > 0:
            raise DataError("the population's shares must not be negative, and one must be above 0")
        start = start / start.sum()
        scale = start[None] / (start @ own)
    else:
        start, scale = np.full(len(names), 1 / len(names)), np.diag(1 / own)
    shares = _least_maximum(lambda shares: 100 * (scale @ errors(shares) - 1), start)

    def named(values: np.ndarray) -> dict[str, float]:
        return dict(zip(names, values.tolist(), strict=True))

    return ClassWeights(named(shares), fit(shares), named(errors(shares)), named(own), folds)


def _least_maximum(losses: Callable[[np.ndarray], np.ndarray], start: np.ndarray) -> np.ndarray:
    """The shares with the smallest largest loss: the last variable bounds them all, and is lowered."""
    from scipy.optimize import minimize

    first = losses(start).max()
    found = minimize(
        lambda point: point[-1],
        np.append(start, first),
        method="SLSQP",
        bounds=[(1e-9, 1)] * len(start) + [(None, None)],
        constraints=[
            {"type": "ineq", "fun": lambda point: point[-1] - losses(point[:-1])},
            {"type": "eq", "fun": lambda point: point[:-1].sum() - 1},
        ],
        options={"eps": _STEP, "ftol": 1e-4, "maxiter": 50},
    )
    shares = found.x[:-1] / found.x[:-1].sum()
    return shares if losses(shares).max() < first - 1e-4 else start
