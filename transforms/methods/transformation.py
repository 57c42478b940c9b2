"""A fitted or published transformation from basis leads to target leads."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from transforms.beat import Beat
from transforms.card import Card
from transforms.recording import Recording

# The methods build transformations, so their modules are imported only where they are used.
if TYPE_CHECKING:
    from transforms.methods import Method


@dataclass(frozen=True, eq=False)
class Transformation:
    """Plain data. The method of that name knows how to turn ``arrays`` into derived leads."""

    method: str
    basis: tuple[str, ...]
    targets: tuple[str, ...]
    arrays: dict[str, np.ndarray]
    options: dict[str, Any] = field(default_factory=dict)
    card: Card = field(default_factory=Card)

    @classmethod
    def from_weights(
        cls,
        basis: Sequence[str],
        targets: Sequence[str],
        weights: ArrayLike,
        intercept_uv: ArrayLike | None = None,
        card: Card | None = None,
        method: "Method | None" = None,
    ) -> "Transformation":
        """From (basis x targets) weights. ``method`` is the one that fitted them, if that is known."""
        from transforms.methods.document import checked

        arrays = {
            "weights": np.array(weights, dtype=float),
            "intercept_uv": np.zeros(len(targets)) if intercept_uv is None else np.array(intercept_uv, float),
        }
        name, options = (method.name, method.stored_options()) if method else ("linear", {})
        return checked(cls(name, tuple(basis), tuple(targets), arrays, options, card or Card()))

    @classmethod
    def from_dict(cls, document: object) -> "Transformation":
        """The inverse of ``to_dict``. Raises SpecError, naming the field, for anything else."""
        from transforms.methods.document import from_document

        return from_document(document)

    def to_dict(self) -> dict[str, Any]:
        """Everything, as versioned plain JSON."""
        from transforms.methods.document import to_document

        return to_document(self)

    def checksum(self) -> str:
        """SHA-256 of the method, its options, the leads and the numbers. The card plays no part."""
        from transforms.methods.document import checksum

        return checksum(self)

    @cached_property
    def fitted_by(self) -> "Method":
        from transforms.methods import make_method

        return make_method(self.options | {"name": self.method})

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

    def apply(self, recording: Recording, with_basis: bool = False) -> Recording:
        """The target leads of a raw recording, marked as derived. ``with_basis`` adds the basis leads."""
        from transforms.methods.applying import apply

        return apply(self, recording, with_basis)
