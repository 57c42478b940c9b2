"""Public data sets, recognised by their layout. Each module has ``CREDIT`` and ``adopt(survey)``."""

from dataclasses import replace

from transforms.formats.datasets import chapman, cinc, ludb, mimic, ptb_diagnostic, ptb_xl
from transforms.formats.datasets.survey import Record, Survey
from transforms.formats.found import Found
from transforms.labels import FROM_DATA_SET

__all__ = ["Record", "Survey", "recognise"]

_ADAPTERS = (ptb_xl.adopt, ptb_diagnostic.adopt, ludb.adopt, chapman.adopt, cinc.adopt, mimic.adopt)


def recognise(survey: Survey) -> list[Found]:
    """Every record of the survey once, with its data set's labels and credit where it has one."""
    found = [
        replace(each, labels=replace(each.labels, id_origin=FROM_DATA_SET)) if each.labels.subject else each
        for adopt in _ADAPTERS
        for each in adopt(survey)
    ]
    return found + [record.found for record in survey.records]
