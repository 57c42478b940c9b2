"""An experiment's settings and origin in words."""

from studyhub.cohorts.methods_text import describe_preprocessing
from studyhub.experiments.models import Experiment
from transforms.protocols.registry import protocol_type
from transforms.report import Report
from transforms.reporting.layout import spec_in_words


def settings_in_words(experiment: Experiment) -> dict[str, str]:
    return {
        "Protocol": protocol_type(experiment.spec.protocol).title,
        **spec_in_words(experiment.spec),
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
