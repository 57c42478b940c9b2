"""MIMIC-IV-ECG: records named by their study number, with the patient's in a header comment."""

import re

from transforms.formats.datasets.survey import Survey
from transforms.formats.found import Credit, Found

CREDIT = Credit(
    "MIMIC-IV-ECG",
    "",
    "Gow B, et al. MIMIC-IV-ECG: Diagnostic Electrocardiogram Matched Subset. PhysioNet 2023. "
    "doi:10.13026/4nqg-sb35",
)


def adopt(survey: Survey) -> list[Found]:
    records = survey.take_records(
        lambda record: re.fullmatch(r"4\d{7} 1\d{7}", f"{record.stem} {record.notes.get('subject_id')}")
    )
    survey.check_index(CREDIT, records)
    # The number is the publisher's pseudonym, and the data set's other tables use it too.
    return [record.credited(CREDIT, subject=record.notes["subject_id"], patient_id="") for record in records]
