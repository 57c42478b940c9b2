"""The method ``network``: its options, and how a fit is made and stored."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import Field

from transforms.beat import Beat
from transforms.errors import DataError, SpecError
from transforms.leads import INDEPENDENT_8, STANDARD_12
from transforms.methods.base import Method, TrainingData
from transforms.methods.document import Shapes
from transforms.methods.least_squares import Conditioning
from transforms.methods.network import layers
from transforms.methods.network.batches import Examples
from transforms.methods.network.completion import Completion, independent, mixing
from transforms.methods.network.running import SHORTEST_STRIP_S, Runner, repeated
from transforms.methods.network.signals import network_input
from transforms.methods.transformation import Transformation
from transforms.methods.weighting import ClassShares, class_factors
from transforms.moments import Moments

MOST_LEADS = 24
#: Of each recording, training uses this much from the start.
_LONGEST_S = 30
#: Weights are kept to so many decimals, which halves the file and moves no derived sample by 1 µV.
_DECIMALS = 4

#: Preparing a fit takes about as long as deriving a strip with it.
_runners: WeakKeyDictionary[Transformation, Runner] = WeakKeyDictionary()


class Network(Method):
    """Least squares, corrected by a small convolutional network that reads the whole recording."""

    name = "network"
    title = "Neural network"
    searches = True
    reads_strip = True
    context_s = 15.0
    why_no_table = "it is a neural network, not a table of coefficients"

    steps: int = Field(
        1000,
        ge=1,
        le=1_000_000,
        title="Training steps",
        description="Each step learns from 56 short stretches. A thousand take about a minute on one core.",
    )
    width: int = Field(
        64, ge=4, le=96, title="Width", description="Channels in each layer. Time grows with their square."
    )
    variation: float = Field(
        1.0,
        ge=0,
        le=3,
        title="Variation",
        description="How much training varies the speed, gains, electrode positions, filters and noise of "
        "its examples. 0 takes them as they are.",
    )
    weighting: Literal["subject", "class"] = Field(
        "subject", title="Weighting", description="What counts equally: each subject, or each class."
    )
    class_weights: ClassShares = Field(
        {},
        title="Class weights",
        description="Each class's share of the examples. Subjects of other classes are left out.",
    )
    any_leads: bool = Field(
        False,
        title="Any leads",
        description="Learn to complete the 12-lead ECG from any of its leads, not only from the basis. "
        "The training recordings need I, II and V1 to V6.",
    )
    keep_basis: bool = Field(
        False,
        title="Keep the basis",
        description="With any leads: still read only the basis leads of a recording that has others.",
    )

    def sources(self, basis: Sequence[str], targets: Sequence[str]) -> tuple[str, ...]:
        """The leads that it is trained on."""
        if not self.any_leads:
            if (count := len(basis) + len(targets)) > MOST_LEADS:
                raise SpecError(f"basis: network takes at most {MOST_LEADS} leads and targets, not {count}")
            return (*basis, *targets)
        for key, leads in (("basis", basis), ("targets", targets)):
            if others := [lead for lead in leads if lead not in STANDARD_12]:
                raise SpecError(
                    f"{key}: a network for any leads knows the 12 standard leads, but not {', '.join(others)}"
                )
        return INDEPENDENT_8

    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        count = len(self.sources(basis, targets))
        return {"products_uv2": (count, count), **layers.shapes(count, self.width)}

    def fit(
        self, data: TrainingData, basis: Sequence[str], targets: Sequence[str], checkpoint: Path | None = None
    ) -> Transformation:
        """With a ``checkpoint`` file, training that was stopped continues where it left off."""
        sources = self.sources(basis, targets)
        if not (find_spec("jax") and find_spec("optax")):
            raise SpecError(
                "methods: fitting a network needs JAX and Optax; install them with "
                'pip install "studyhub[train]". Applying a network does not need them'
            )
        from transforms.methods.network.training import train

        data = replace(data, weights=self._row_weights(data))
        strips, weights = _strips(data, sources)
        examples = Examples(strips, weights, sources, None if self.any_leads else basis, self.variation)
        trained = train(examples, self.width, self.steps, data.seed, data.progress, checkpoint)
        if not all(np.isfinite(array).all() for array in trained.values()):
            raise DataError("the network's training diverged; check the recordings for absurd amplitudes")
        arrays = {name: array.astype(float).round(_DECIMALS) for name, array in trained.items()}
        pooled = Moments(sources, np.array(1.0), np.zeros(len(sources)), examples.products)
        conditioning = Conditioning.of(pooled.combine(basis, mixing(sources, basis)), len(basis))
        notes = [] if data.strips else ["The network was trained on repeated beats, not on whole recordings."]
        arrays["products_uv2"] = examples.products.round(_DECIMALS)
        return self._fitted(data, basis, targets, arrays, conditioning, notes)

    def _row_weights(self, data: TrainingData) -> np.ndarray:
        weights, classes = data.row_weights().copy(), np.asarray(data.classes, dtype=str)
        counted = weights > 0
        weights[counted] = data.shares_of_subjects()
        equal = dict.fromkeys(classes[counted].tolist(), 1.0) if self.weighting == "class" else {}
        if shares := self.class_weights or equal:
            weights[counted] *= class_factors(classes[counted], weights[counted], shares)
        return weights

    def predict(
        self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        return self.runner(fitted).derive(microvolts, rate_hz)

    def forecast_uv(self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float) -> np.ndarray:
        return self.runner(fitted).forecast_uv(microvolts, rate_hz)

    def runner(self, fitted: Transformation) -> Runner:
        if fitted not in _runners:
            basis, sources = fitted.basis, self.sources(fitted.basis, fitted.targets)
            if self.any_leads:
                # Limb leads beyond two add only their rounding, so they get no weight.
                given = mixing(sources, basis) * np.isin(basis, independent(basis))
                readout = mixing(sources, fitted.targets)
            else:
                given, readout = np.hsplit(np.eye(len(sources)), [len(basis)])
            weights = {name: array.astype(np.float32) for name, array in fitted.arrays.items()}
            _runners[fitted] = Runner(weights, Completion.of(fitted.arrays["products_uv2"], given), readout)
        return _runners[fitted]


def _strips(data: TrainingData, sources: Sequence[str]) -> tuple[list[np.ndarray], np.ndarray]:
    """The rows that count as the network reads them, in an order of their own, and their weights."""
    rows = []
    signals = data.strips() if data.strips else data.beats()
    for subject, weight, signal in zip(data.subjects, data.row_weights(), signals, strict=True):
        if data.progress:
            data.progress(0)
        if not weight:
            continue
        samples = signal.samples(sources)[: round(_LONGEST_S * signal.rate_hz)]
        if not (len(samples) and np.isfinite(samples).all()):
            raise DataError("the training recordings have gaps or infinite samples")
        if len(samples) < SHORTEST_STRIP_S * signal.rate_hz:
            samples = repeated(samples, signal.rate_hz)
        rows.append((subject, network_input(samples, signal.rate_hz), weight))
    rows.sort(key=lambda row: (row[0], row[1][:10].tobytes()))
    return [strip for _, strip, _ in rows], np.array([weight for _, _, weight in rows])
