"""A matrix's card as tables, alone or beside another's."""

import math
from dataclasses import dataclass

import numpy as np
from django.template.defaultfilters import filesizeformat, pluralize

from studyhub.matrices.deriving import DerivedRecording
from transforms import matrices
from transforms.beat import STRIP
from transforms.beats.preprocessing import Preprocessing
from transforms.evaluation.verdict import FEWEST_SUBJECTS
from transforms.methods.card import Card, ClassScore
from transforms.methods.onnx_model import OnnxModel
from transforms.methods.transformation import Transformation
from transforms.reporting.drawing.ecg_paper import ecg_figure
from transforms.reporting.drawing.plots import Figure, marked
from transforms.wording import counted, listed

_PREVIEW_S = 5
#: A page shows this many terms; an export holds them all.
_MOST_TERMS = 500


@dataclass(frozen=True)
class Grid:
    corner: str
    columns: list[str]
    rows: list[tuple[str, list[str]]]


def facts(fitted: Transformation) -> dict[str, str]:
    """The lines of the card, by title. A line that does not apply is empty."""
    card, method = fitted.card, fitted.fitted_by
    options = [f"{key} = {value}" for key, value in method.as_choice().items() if key != "name"]
    if isinstance(method, OnnxModel):
        options = _feeding(method, len(fitted.model))
    basis, targets = ", ".join(fitted.basis), ", ".join(fitted.targets)
    if fitted.any_leads:
        basis, targets = "Any of the 12 standard leads", "The standard leads that a recording lacks"
    return {
        "Basis leads": f"{basis} (layout {card.basis_layout})",
        "Target leads": f"{targets} (layout {card.target_layout})",
        "Units": "µV in, µV out",
        "Method": "; ".join([method.title, *options]),
        "Fitted on": card.segment and _segment(fitted),
        "Training mix": ", ".join(f"{count:,} {name}" for name, count in card.training_mix.items()),
        "Left out of its scores": _training_data(card),
        "Preprocessing": _preprocessing(card.preprocessing),
        "Condition number": _conditioning(card),
        "Noise gain": _noise_gain(fitted),
        "Seed": "" if card.seed is None else str(card.seed),
        "Citation": card.citation,
        "Certainty": card.certainty,
        "Data credit": ". ".join(card.data_credit) or "Simulated data" * card.simulated,
        "SHA-256 of the ONNX file": method.sha256 if isinstance(method, OnnxModel) else "",
        "Software": f"StudyHub {card.software_version}",
    }


def _segment(fitted: Transformation) -> str:
    if fitted.reads_strip or fitted.card.segment == STRIP:
        return "whole recordings"
    return f"the {fitted.card.segment} segment of average beats"


def _conditioning(card: Card) -> str:
    if not card.condition_number:
        return ""
    return (
        f"{card.condition_number:,.1f}, with rank {card.rank}. The larger this number, the more nearly the "
        "basis leads repeat each other."
    )


def _noise_gain(fitted: Transformation) -> str:
    if not (gains := fitted.noise_gain()):
        return "depends on the signal"
    each = ", ".join(f"{lead} {gain:.2f}" for lead, gain in gains.items())
    return f"{each}. This is the noise, in µV, that 1 µV of noise in every basis lead causes."


def summary(fitted: Transformation) -> str:
    """One sentence on how the numbers were arrived at; empty if the card does not say."""
    card, title = fitted.card, fitted.fitted_by.title
    if fitted.model:
        return "An ONNX model that was trained elsewhere."
    if card.training_mix:
        return f"{title}, fitted on {counted(sum(card.training_mix.values()), 'subject')}."
    return "Published or imported coefficients." if card.citation and not card.segment else f"{title}."


def _feeding(model: OnnxModel, size_bytes: int) -> list[str]:
    return [
        filesizeformat(size_bytes),
        f"works in {model.unit.replace('u', 'µ')} at "
        f"{f'{model.rate_hz:g} Hz' if model.rate_hz else 'any rate'}",
        model.axes.replace("-", " "),
        f"{model.window:,} samples at a time" if model.window else "any number of samples",
        *["baseline wander is removed first"] * model.remove_baseline,
    ]


def _training_data(card: Card) -> str:
    """The training data that a study can recognise."""
    recordings = max(len(card.training_fingerprints), len(card.training_signatures))
    known = [
        recordings and f"the subjects of {counted(recordings, 'training recording')}",
        card.training_subjects and counted(len(card.training_subjects), "declared subject"),
        card.training_folds
        and f"fold{pluralize(card.training_folds)} {listed(map(str, card.training_folds))}",
    ]
    return "; ".join(map(str, filter(None, known))) or "nobody, since its training data is not listed"


def coefficients(fitted: Transformation) -> Grid | None:
    table = fitted.coefficient_table()
    return None if table is None else _grid(table[0], list(fitted.targets), table[1])


def difference(first: Transformation, second: Transformation) -> Grid | None:
    """The second's coefficients less the first's, where both have the term and the target."""
    aligned = matrices.compare(first, second)
    if aligned is None:
        return None
    terms, targets, ours, theirs = aligned
    return None if np.isnan(theirs - ours).all() else _grid(list(terms), list(targets), theirs - ours)


def scores(fitted: Transformation) -> Grid | None:
    groups: dict[tuple[str, int], dict[str, ClassScore]] = {}
    for score in fitted.card.scores:
        groups.setdefault((score.diagnostic_class, score.subjects), {})[score.lead] = score
    leads = list(dict.fromkeys(score.lead for score in fitted.card.scores))
    rows = [
        (
            name + " (too few to judge)" * (subjects < FEWEST_SUBJECTS),
            [
                f"{subjects:,}",
                f"{np.mean([each.rmse_uv for each in by_lead.values()]):.0f}",
                *(_with_spread(by_lead[lead]) if lead in by_lead else "–" for lead in leads),
            ],
        )
        for (name, subjects), by_lead in groups.items()
    ]
    return Grid("Group", ["Subjects", "Mean", *leads], rows) if rows else None


def _with_spread(score: ClassScore) -> str:
    return f"{score.rmse_uv:.0f}" + ("" if score.sd_uv is None else f" ± {score.sd_uv:.0f}")


def preview(derivation: DerivedRecording) -> Figure:
    """The start of the derived leads, over the recorded ones if the recording has them all."""
    recorded, derived = derivation.recorded, derivation.derived
    leads, rows = derived.leads[:12], slice(round(_PREVIEW_S * derived.rate_hz))
    signals = {"Recorded": recorded.samples(leads)[rows]} if set(leads) <= set(recorded.leads) else {}
    signals["Derived"] = derived.samples(leads)[rows]
    centred = {name: samples - np.nanmedian(samples, axis=0) for name, samples in signals.items()}
    return marked(ecg_figure(leads, derived.rate_hz, centred), derived.simulated)


def _grid(terms: list[str], targets: list[str], values: np.ndarray) -> Grid:
    rows = [(term, list(map(_number, row))) for term, row in zip(terms, values.tolist(), strict=True)]
    if len(rows) > _MOST_TERMS:
        rows[_MOST_TERMS:] = [(f"and {len(rows) - _MOST_TERMS:,} more", ["…"] * len(targets))]
    return Grid("Term", targets, rows)


def _number(value: float) -> str:
    if math.isnan(value):
        return "–"
    return (f"{value:.4f}" if abs(value) >= 1e-3 or not value else f"{value:.2e}").replace("-", "−")


def _preprocessing(settings: dict[str, object]) -> str:
    """An imported card may describe another program's preprocessing."""
    try:
        return Preprocessing.from_stored(settings).describe() if settings else ""
    except ValueError:
        return "; ".join(f"{key} = {value}" for key, value in settings.items())
