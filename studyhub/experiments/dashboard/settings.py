"""An experiment's settings and origin in words."""

from typing import Any

from studyhub.cohorts.methods_text import describe_preprocessing
from studyhub.experiments.models import Experiment
from transforms.protocols.registry import protocol_type
from transforms.report import Report

_SAID_ELSEWHERE = {"name", "protocol", "format_version", "classes"}


def settings_in_words(experiment: Experiment) -> dict[str, str]:
    spec = experiment.spec
    values = spec.model_dump(mode="json", exclude=_SAID_ELSEWHERE)
    titles = {key: field.title or key for key, field in type(spec).model_fields.items()}
    return {
        "Protocol": protocol_type(spec.protocol).title,
        **{f"Class {name}": str(rule) for name, rule in spec.classes.items()},
        **{titles[key]: _words(value) for key, value in values.items() if value not in (None, "", [], {})},
        "Preprocessing": describe_preprocessing(experiment),
        "Recordings used": f"{len(experiment.analysis_ids):,}" if experiment.headline else "",
        "Software": f"StudyHub {experiment.software_version}",
    }


def methods_paragraph(experiment: Experiment, report: Report, data_credit: list[str]) -> str:
    sentences = [
        "The data include simulated recordings." if experiment.simulated else "",
        f"Recordings came from {' and '.join(each.rstrip('.') for each in data_credit)}."
        if data_credit
        else "",
        describe_preprocessing(experiment),
        report.methods,
        f"The analysis was run in StudyHub {experiment.software_version}.",
    ]
    return " ".join(filter(None, sentences))


def _words(value: Any) -> str:
    if isinstance(value, dict):
        nested = any(isinstance(inner, dict) for inner in value.values())
        return ("; " if nested else ", ").join(
            f"{key}{':' if nested else ''} {_words(inner)}" for key, inner in value.items()
        )
    if isinstance(value, list):
        return ", ".join(f"({_words(item)})" if isinstance(item, dict) else _words(item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(value)
