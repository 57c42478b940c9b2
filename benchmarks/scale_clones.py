"""A study of 2,179 imported recordings on PostgreSQL, and a copy of it whose rows are cloned 100 times."""

import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import psycopg

from benchmarks.scale_records import write_copies

STUDY = "scale"
RECORDS, TIMES = 2_179, 100
STUDYHUB = [sys.executable, "-m", "studyhub"]

#: For each table, the columns in which a clone differs. ``n`` counts the clones of a row from 1.
_DIFFERENCES = {
    "recordings_subject": {"pseudonym": "pseudonym || '-' || n"},
    "recordings_recording": {
        "name": "name || '-' || n",
        "fingerprint": "md5(fingerprint || n) || md5(n || fingerprint)",
        "subject_id": "subject_id + n * {step}",
        "analysis_id": "analysis_id + n * {step}",
        "twin_id": "NULL",
    },
    "recordings_analysis": {"recording_id": "recording_id + n * {step}"},
    "recordings_segmentmoments": {"analysis_id": "analysis_id + n * {step}"},
    "recordings_importitem": {"name": "name || '-' || n", "recording_id": "recording_id + n * {step}"},
}
_ADD_CLASSES = f"""
from studyhub.curation.classes import add_preset
from studyhub.studies.services import study_named
add_preset(study_named("{STUDY}"), None, "scp", ["normal", "LVH", "RBBB"])
"""


def database_url(server: str, size: str) -> str:
    return urlsplit(server)._replace(path=f"/studyhub_scale_{size}").geturl()


def prepare(server: str, folder: Path, environment: dict[str, str]) -> None:
    """Make the databases "small" and "large" unless an earlier run has, and migrate them."""

    def run(size: str, *arguments: str) -> None:
        variables = environment | {"DATABASE_URL": database_url(server, size)}
        subprocess.run([*STUDYHUB, *arguments], env=variables, check=True, stdout=subprocess.DEVNULL)

    if not (done := folder / "cloned").exists():
        with psycopg.connect(server, autocommit=True) as admin:
            admin.execute("CREATE DATABASE studyhub_scale_small")
            write_copies(folder / "records", RECORDS, seed=1)
            run("small", "ingest", STUDY, str(folder / "records"))
            run("small", "shell", "--command", _ADD_CLASSES)
            with psycopg.connect(database_url(server, "small"), autocommit=True) as small:
                small.execute(
                    "UPDATE recordings_subject SET age = 18 + id * 7 % 72, "
                    "sex = CASE WHEN id % 5 < 2 THEN 'female' ELSE 'male' END"
                )
                small.execute("VACUUM ANALYZE")
            admin.execute("CREATE DATABASE studyhub_scale_large TEMPLATE studyhub_scale_small")
        _clone(database_url(server, "large"))
        done.touch()
    for size in ("small", "large"):
        run(size, "migrate", "--noinput")


def _clone(url: str) -> None:
    """Each clone has a subject of its own, and shares its original's files."""
    with psycopg.connect(url, autocommit=True) as database:
        step = max(database.execute(f"SELECT max(id) FROM {table}").fetchone()[0] for table in _DIFFERENCES)
        with database.transaction():
            for table, differences in _DIFFERENCES.items():
                columns = [each.name for each in database.execute(f"TABLE {table} LIMIT 0").description]
                values = {name: f'"{name}"' for name in columns} | differences | {"id": "id + n * {step}"}
                database.execute(
                    f"INSERT INTO {table} SELECT {', '.join(values.values()).format(step=step)} "
                    f"FROM generate_series(1, {TIMES - 1}) n, {table} ORDER BY n, id"
                )
                database.execute(f"SELECT setval(pg_get_serial_sequence('{table}', 'id'), {step * TIMES})")
            database.execute("UPDATE studies_study SET revision = revision + 1")
        database.execute("VACUUM ANALYZE")
