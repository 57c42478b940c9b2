"""A fitted or published transformation from basis leads to target leads."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from transforms.beat import Beat
from transforms.errors import DataError, SpecError
from transforms.field_errors import validated
from transforms.leads import STANDARD_12, canonical_lead
from transforms.methods.card import Card
from transforms.methods.document import (
    MAX_MODEL_BYTES,
    Shapes,
    StoredFit,
    check_arrays,
    check_leads,
    checksum,
    from_document,
    to_document,
)
from transforms.methods.onnx_model import OnnxModel
from transforms.recording import Recording, Signal
from transforms.wording import listed

if TYPE_CHECKING:
    from transforms.methods.applying import DerivedSignal, Progress
    from transforms.methods.bounds_assessing import Assessment


class Predictor(Protocol):
    """The side of a method that uses a fit. ``Method`` explains each member."""

    name: ClassVar[str]
    title: ClassVar[str]
    reads_beat: ClassVar[bool]
    without_beat: ClassVar[str]
    why_no_table: ClassVar[str]

    @property
    def needs_baseline(self) -> bool: ...

    def leads_needed(self, basis: Sequence[str]) -> tuple[str, ...]: ...

    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes: ...

    def as_choice(self) -> dict[str, Any]: ...

    def stored_options(self) -> dict[str, Any]: ...

    def predict(
        self, fitted: "Transformation", microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray: ...

    def affine(self, fitted: "Transformation") -> tuple[np.ndarray, np.ndarray] | None: ...

    def coefficient_table(self, fitted: "Transformation") -> tuple[list[str], np.ndarray] | None: ...

    def noise_gain(self, fitted: "Transformation") -> np.ndarray | None: ...


#: The methods by name, as pydantic models of their options. ``transforms.methods`` fills it.
PREDICTORS: dict[str, type[Any]] = {}

#: By suffix, what turns a transformation into a file's content. ``transforms.matrices`` fills it.
EXPORTERS: dict[str, Callable[["Transformation"], bytes]] = {}


def predictor_named(name: object, options: Mapping[str, Any]) -> Predictor:
    """The method of that name, in any letter case, with those options."""
    kind = PREDICTORS.get(name.strip().lower()) if isinstance(name, str) else None
    if kind is None:
        problem = "a method needs a name" if name is None else f"there is no method {name!r}"
        raise SpecError(f"methods: {problem}; choose from {', '.join(PREDICTORS)}")
    return cast(Predictor, validated(kind, options, f"methods: {kind.name}: "))


@dataclass(frozen=True, eq=False, repr=False)
class Transformation(StoredFit):
    """Numbers, and the method that turns them into derived leads."""

    #: The method that made this fit. A fit that was read from a file finds its method by name instead.
    predictor: Predictor | None = field(default=None, repr=False)

    @classmethod
    def from_weights(
        cls,
        basis: Sequence[str],
        targets: Sequence[str],
        weights: ArrayLike,
        intercept_uv: ArrayLike | None = None,
        card: Card | None = None,
        method: Predictor | None = None,
    ) -> "Transformation":
        """From (basis x targets) weights. ``method`` is the one that fitted them, if that is known."""
        arrays = {
            "weights": np.array(weights, dtype=float),
            "intercept_uv": np.zeros(len(targets)) if intercept_uv is None else np.array(intercept_uv, float),
        }
        name, options = (method.name, method.stored_options()) if method else ("linear", {})
        return checked(cls(name, tuple(basis), tuple(targets), arrays, options, card or Card(), method))

    @classmethod
    def of_model(
        cls,
        predictor: Predictor,
        basis: Sequence[str],
        targets: Sequence[str],
        card: Card | None = None,
        file: bytes = b"",
    ) -> "Transformation":
        """A transformation that has no arrays of its own, because ``predictor`` runs an outside model."""
        name, options, leads = predictor.name, predictor.stored_options(), (tuple(basis), tuple(targets))
        return checked(cls(name, *leads, {}, options, card or Card(), predictor, model=file))

    @classmethod
    def from_dict(cls, document: object) -> "Transformation":
        """The inverse of ``to_dict``. Raises SpecError, naming the field, for anything else."""
        stored, stated_checksum = from_document(document)
        fitted = checked(cls(**vars(stored)))
        if stated_checksum not in (None, fitted.checksum()):
            raise SpecError(
                "checksum: the matrix has changed since it was exported; if that is meant, "
                "remove the checksum"
            )
        return fitted

    def to_dict(self) -> dict[str, Any]:
        """Everything, as versioned plain JSON. Raises SpecError unless the transformation is ``storable``."""
        self._check_storable()
        return to_document(self)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the transformation to a file, and return its path. The suffix chooses the format.

        ``.json`` keeps everything, for ``transforms.load`` or a study's library. ``.npz`` and ``.mat`` do
        too. ``.csv``, ``.h`` (C) and ``.tex`` hold a table of coefficients, and ``.onnx`` a model. A format
        that cannot hold this transformation raises SpecError with the reason, and nothing is written.

        >>> import tempfile, transforms
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     transforms.load(transforms.load("ptbxl-balanced").save(f"{folder}/matrix.json"))
        <Transformation 'ptbxl-balanced': linear, I, II, V2, V5 -> V1, V3, V4, V6>
        """
        # Imported here because it loads every reader, which opening a matrix does not need.
        from transforms.formats.writers.drafts import drafted

        path = Path(path)
        self._check_storable()
        if path.suffix.lower() not in EXPORTERS:
            raise SpecError(f"{path.name}: the name must end in {listed(EXPORTERS, last='or')}")
        if len(self.model) > MAX_MODEL_BYTES and path.suffix.lower() != ".onnx":
            raise SpecError(
                f"{path.name}: a matrix file holds an ONNX model of up to {MAX_MODEL_BYTES >> 20} MB"
            )
        content = EXPORTERS[path.suffix.lower()](self)
        with drafted([path]) as (file,):
            file.write(content)
        return path

    def _check_storable(self) -> None:
        if not self.storable:
            raise SpecError(
                f"{self.card.name or self.method} runs your own Python code, which StudyHub never stores. "
                "To keep or upload it, export the model to ONNX and open that with from_onnx"
            )

    @property
    def storable(self) -> bool:
        """Whether a file can hold it: false for a function, most regressors and a subclass of a method."""
        return type(self.fitted_by) in (PREDICTORS.get(self.method), OnnxModel)

    def __repr__(self) -> str:
        name = f" {self.card.name[:60]!r}" if self.card.name else ""
        basis, targets = (
            ", ".join(leads) if len(leads) <= 12 else f"{len(leads)} leads"
            for leads in (self.basis, self.targets)
        )
        simulated = ", fitted on simulated data" if self.card.simulated else ""
        return f"<Transformation{name}: {self.method}, {basis} -> {targets}{simulated}>"

    def checksum(self) -> str:
        """SHA-256 of the method, its options, the leads and the numbers. The card plays no part."""
        return checksum(self)

    @cached_property
    def fitted_by(self) -> Predictor:
        """The method that derives leads from this fit."""
        own = self.predictor
        # A copy made with other options must not keep the method object of the original.
        if own and (own.name, own.stored_options()) == (self.method, self.options):
            return own
        if self.method == OnnxModel.name:
            return validated(OnnxModel, self.options, "options.")
        return predictor_named(self.method, self.options)

    def with_card(self, **changes: Any) -> "Transformation":
        return replace(self, card=Card.model_validate(self.card.model_dump() | changes))

    def affine(self) -> tuple[np.ndarray, np.ndarray] | None:
        """(basis x targets) weights and an intercept per target in µV, if that is all there is to it."""
        return self.fitted_by.affine(self)

    def coefficient_table(self) -> tuple[list[str], np.ndarray] | None:
        """Term names and (terms x targets) coefficients, if the method is a weighted sum of terms."""
        return self.fitted_by.coefficient_table(self)

    def noise_gain(self) -> dict[str, float] | None:
        """Per target, the µV RMS that 1 µV RMS of independent noise in each basis lead causes.

        None where that depends on the signal.
        """
        gain = self.fitted_by.noise_gain(self)
        return None if gain is None else dict(zip(self.targets, gain.tolist(), strict=True))

    def derive(self, beat: Beat) -> np.ndarray:
        """Every row of the beat x targets, in µV. Only the beat's basis leads are read."""
        method, samples = self.fitted_by, beat.samples(self.basis)
        typical = replace(beat, leads=self.basis, microvolts=samples) if method.reads_beat else None
        return method.predict(self, samples, beat.rate_hz, typical)

    @property
    def reads_strip(self) -> bool:
        """Whether the model must see a whole recording, so that an average beat would not be a fair input.

        To score such a model on a beat, derive the strip first and then average its beats.
        """
        return bool(getattr(self.fitted_by, "reads_strip", False))

    def derive_strip(self, basis_uv: np.ndarray, rate_hz: float, typical: Beat | None = None) -> np.ndarray:
        """Samples x targets from samples x basis, both in µV at ``rate_hz``, and NaN wherever there is a gap.

        Nothing is filtered here. Remove the baseline first if ``fitted_by.needs_baseline``. ``typical`` is
        the recording's average beat, for methods that adapt to it; only its basis leads are read.
        """
        from transforms.methods.applying import context_s, derive_samples

        if basis_uv.ndim != 2 or basis_uv.shape[1] != len(self.basis):
            raise DataError(f"samples of shape {basis_uv.shape} do not fit the basis {listed(self.basis)}")
        method = self.fitted_by
        if typical is not None and method.reads_beat:
            typical = replace(typical, leads=self.basis, microvolts=typical.samples(self.basis))
        predict, basis = partial(method.predict, self), Recording(self.basis, rate_hz, basis_uv)
        return derive_samples(self, predict, basis, context_s(method), typical if method.reads_beat else None)

    def apply(self, recording: Recording, with_basis: bool = False) -> Recording:
        """Derive the target leads of a raw recording, at any rate.

        The result marks those leads as ``derived``, and ``with_basis`` adds the recorded basis leads. Read
        its ``warnings``: they report gaps, leads that fell off and electrodes that seem to be exchanged.
        """
        return self.stream(recording, with_basis).as_recording()

    def stream(
        self, signal: Signal, with_basis: bool = False, progress: "Progress | None" = None
    ) -> "DerivedSignal":
        """Like ``apply``, for a signal too long for memory: ``window(start, stop)`` derives on request."""
        # Imported here because it loads SciPy, which opening or exporting a matrix does not need.
        from transforms.methods.applying import DerivedSignal

        fitted, warnings = self._for_signal(signal)
        method = fitted.fitted_by
        derived = DerivedSignal(fitted, method, partial(method.predict, fitted), signal, with_basis, progress)
        derived.assessment = fitted.assess(signal)
        derived.warnings += (*warnings, *derived.assessment.warnings)
        return derived

    def error_bounds(self, recording: Signal) -> dict[str, float]:
        """For each lead that ``apply`` derives, the µV that its RMSE stays under nine times in ten.

        Only the basis leads are read. ``card.bounds.describe()`` says which RMSE is meant. Raises DataError
        for a transformation without bounds, such as a published matrix, and for a recording without signal.
        """
        assessment = self._for_signal(recording)[0].assess(recording)
        if assessment.refusal:
            raise DataError(assessment.refusal)
        return assessment.bounds_uv

    def assess(self, signal: Signal) -> "Assessment":
        """The error bounds from this basis or why there are none, and a warning if the signal is unusual."""
        from transforms.methods.binding import BoundLeads
        from transforms.methods.bounds_assessing import assess

        forecast = getattr(self.fitted_by, "forecast_uv", None)
        return assess(self, BoundLeads(signal, self.basis), forecast and partial(forecast, self))

    @property
    def any_leads(self) -> bool:
        """Whether ``apply`` reads whichever standard leads a recording has, and derives the others.

        ``basis`` and ``targets`` are then only what a score uses when it names none.
        """
        return bool(self.options.get("any_leads") and not self.options.get("keep_basis"))

    def for_basis(self, basis: Sequence[str], targets: Sequence[str] | None = None) -> "Transformation":
        """A copy of a network for any leads that reads just these. Any other matrix is returned as it is.

        The targets are by default all the other standard leads.
        """
        if not self.options.get("any_leads"):
            return self
        basis = tuple(map(canonical_lead, basis))
        others = tuple(lead for lead in STANDARD_12 if lead not in basis)
        targets = tuple(map(canonical_lead, targets)) if targets else others
        if basis and not targets:
            raise SpecError("basis: it holds all 12 standard leads, which leaves none to derive")
        options = self.options | {"keep_basis": True}
        return checked(replace(self, basis=basis, targets=targets, options=options))

    def for_leads(self, leads: Sequence[str]) -> "Transformation":
        """With ``any_leads``, a copy that reads the standard leads among these. Otherwise itself."""
        from transforms.methods.any_leads import standard_leads

        return (
            self.for_basis(standard_leads(leads, self.card.name or "the network")) if self.any_leads else self
        )

    def _for_signal(self, signal: Signal) -> tuple["Transformation", list[str]]:
        from transforms.methods.any_leads import connected_leads

        leads, warnings = connected_leads(signal) if self.any_leads else ([], [])
        return self.for_leads(leads), warnings


def checked(fitted: Transformation) -> Transformation:
    """The same transformation, once it is certain that it can be applied."""
    check_leads("basis", fitted.basis)
    check_leads("targets", fitted.targets)
    method = fitted.fitted_by
    if method.name != fitted.method:
        raise SpecError(f"method: must be spelt {method.name!r}")
    if (needed := method.leads_needed(fitted.basis)) != fitted.basis:
        raise SpecError(f"basis: {method.name} reads {', '.join(needed)}")
    check_arrays(fitted, method.shapes(fitted.basis, fitted.targets))
    if isinstance(method, OnnxModel):
        method.check_file(fitted)
    elif fitted.model:
        raise SpecError(f"model: only an onnx transformation holds a model, and this one is {fitted.method}")
    return fitted
