"""The Chapman-Shaoxing and Ningbo database: one record a subject, SNOMED CT codes in each header."""

import re

from transforms.formats.datasets.survey import Survey
from transforms.formats.found import Credit, Found

CREDIT = Credit(
    "Chapman-Shaoxing-Ningbo",
    "CC BY 4.0",
    "Zheng J, Guo H, Chu H. A large scale 12-lead electrocardiogram database for arrhythmia study. "
    "PhysioNet 2022. doi:10.13026/wgex-er52",
)


def adopt(survey: Survey) -> list[Found]:
    survey.take_files("conditionnames_snomed-ct.csv")
    # In the 2021 challenge, the header of JS23074 has lost its J.
    records = survey.take_records(
        lambda record: "dx" in record.notes and re.fullmatch(r"J?S\d{5}", record.stem)
    )
    survey.check_index(CREDIT, records)
    return [record.credited(CREDIT, subject=record.stem) for record in records]
