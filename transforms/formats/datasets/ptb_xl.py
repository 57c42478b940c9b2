"""PTB-XL: each record at 100 and 500 Hz, described in ptbxl_database.csv."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from transforms.errors import ReadError
from transforms.formats.datasets.survey import Record, Survey
from transforms.formats.found import Credit, Found
from transforms.formats.people import age_of, fold_of
from transforms.formats.table import parse_number, read_table
from transforms.labels import Labels

CREDIT = Credit(
    "PTB-XL",
    "CC BY 4.0",
    "Wagner P, et al. PTB-XL, a large publicly available electrocardiography dataset. Sci Data 2020;7:154",
)
DATABASE = "ptbxl_database.csv"

#: Diagnostic subclass -> its statements, as in scp_statements.csv but without padding underscores.
_SUBCLASSES = {
    "AMI": "AMI ALMI ASMI INJAL INJAS INJLA",
    "AVB": "1AVB 2AVB 3AVB",
    "IMI": "IMI ILMI INJIL INJIN IPLMI IPMI",
    "ISC": "ISC_",
    "ISCA": "ISCAL ISCAN ISCAS ISCLA",
    "ISCI": "ISCIL ISCIN",
    "LAFB/LPFB": "LAFB LPFB",
    "NST": "NST_",
    "STTC": "ANEUR DIG EL LNGQT NDT",
}
_OWN_SUBCLASS = "CLBBB CRBBB ILBBB IRBBB IVCD LAO/LAE LMI LVH NORM PMI RAO/RAE RVH SEHYP WPW"
SUBCLASS_OF = {code: subclass for subclass, codes in _SUBCLASSES.items() for code in codes.split()}
SUBCLASS_OF |= {code: code for code in _OWN_SUBCLASS.split()}

_NAME = re.compile(r"(\d{5})_([lh])r")
_STATEMENT = re.compile(r"""['"]([^'"]+)['"]\s*:\s*(\d+(?:\.\d*)?)""")
_COLUMNS = ("ecg_id", "patient_id", "scp_codes")


def read_database(path: Path, min_likelihood: float = 0) -> dict[str, Labels]:
    """Five-digit record number -> labels."""
    table = read_table(path, DATABASE)
    headings = [heading.lower() for heading in table.rows[0]] if table.rows else []
    if absent := [column for column in _COLUMNS if column not in headings]:
        raise ReadError(DATABASE, f"the column {absent[0]} is missing")
    rows = []
    for line, cells in zip(table.lines[1:], table.rows[1:], strict=True):
        row = dict(zip(headings, cells, strict=True))
        record, patient = parse_number(row["ecg_id"]), parse_number(row["patient_id"])
        if record is None or patient is None or not row["scp_codes"].endswith("}"):
            raise ReadError(DATABASE, f"line {line} is incomplete")
        rows.append((row.get("recording_date", ""), int(record), str(int(patient)), row))
    visits: Counter[str] = Counter()
    labels = {}
    for _, number, subject, row in sorted(rows, key=lambda row: row[:2]):
        visits[subject] += 1
        labels[f"{number:05}"] = Labels(
            subject=subject,
            codes=_subclasses(row["scp_codes"], min_likelihood),
            sex={0.0: "male", 1.0: "female", None: ""}.get(parse_number(row.get("sex", "")), ""),
            age=age_of(row.get("age", "")),
            sequence=visits[subject],
            fold=fold_of(row.get("strat_fold", "")),
        )
    return dict(sorted(labels.items()))


def _subclasses(statements: str, min_likelihood: float) -> tuple[str, ...]:
    # A likelihood of 0 means that none was given, not that the statement is unlikely.
    kept = (code for code, likely in _STATEMENT.findall(statements) if not 0 < float(likely) < min_likelihood)
    return tuple(sorted({SUBCLASS_OF[code] for code in kept if code in SUBCLASS_OF}))


def adopt(survey: Survey) -> list[Found]:
    databases = survey.take_files(DATABASE)
    survey.take_files("scp_statements.csv")
    whole = bool(databases)
    folders = {record.found.folder for record in survey.records if _NAME.fullmatch(record.stem)}
    roots = {folder.parent.parent for folder in folders if folder.parent.name in ("records100", "records500")}
    # The user may have given only records500, or one file in it.
    databases = databases or [root / DATABASE for root in sorted(roots) if (root / DATABASE).is_file()]
    if not databases and not roots:
        return []
    if not databases:
        survey.warnings.append(f"PTB-XL: {DATABASE} is missing, so subjects and diagnoses are unknown.")
    labels: dict[str, Labels] = {}
    for database in databases:
        labels |= read_database(database, survey.min_likelihood)
    best: dict[str, Record] = {}
    for record in survey.take_records(lambda record: _NAME.fullmatch(record.stem)):
        if record.stem[:5] not in best or record.stem.endswith("hr"):
            best[record.stem[:5]] = record
    survey.report_missing(CREDIT, labels if whole else (), best)
    if labels and (unlisted := len(best.keys() - labels.keys())):
        survey.warnings.append(f"PTB-XL: {unlisted:,} records are not in {DATABASE} and have no labels.")
    if 0 < (slow := sum(record.stem.endswith("lr") for record in best.values())) < len(best):
        survey.warnings.append(f"PTB-XL: {slow:,} records are present only at 100 Hz.")
    return [
        replace(record.found, credit=CREDIT, labels=labels.get(number, Labels()))
        for number, record in best.items()
    ]
