"""What tests do and look at inside an install. They run in a process with that install's settings."""

import hashlib
import io
from datetime import timedelta
from pathlib import Path

import numpy as np
from django.contrib.auth.models import User
from django.core.files import File
from django.core.files.storage import default_storage
from django.test import Client
from django.utils import timezone
from kombu.exceptions import OperationalError

from studyhub.cohorts.services import create_training_set
from studyhub.common import files
from studyhub.common.database import prepare_database
from studyhub.curation import services as curation
from studyhub.curation.subjects import update_subject
from studyhub.curation.withdrawal import withdraw
from studyhub.experiments import exports
from studyhub.experiments import services as experiments
from studyhub.imports.services import import_uploads
from studyhub.jobs import services as jobs
from studyhub.jobs.models import Job, Step
from studyhub.jobs.task import task_of
from studyhub.operations import stored
from studyhub.recordings.analyses import average_beat
from studyhub.recordings.models import Analysis, Import, SegmentMoments, Subject
from studyhub.recordings.signals import load_signal
from studyhub.studies.services import study_named
from tests.support import searching
from transforms.formats import StoredSignal, write_signal
from transforms.leads import STANDARD_12
from transforms.protocols.registry import read_spec
from transforms.recording import Recording


def study(slug):
    prepare_database()
    study_named(slug, create=True)


def session_of(username):
    client = Client()
    client.force_login(User.objects.get_or_create(username=username, is_superuser=True, is_staff=True)[0])
    return client.cookies["sessionid"].value


def start_import(slug, archive):
    study(slug)
    with Path(archive).open("rb") as file:
        return import_uploads(study_named(slug), None, [File(file, archive.name)]).job_id


def start_experiment(slug, spec):
    return experiments.start(study_named(slug), None, read_spec(spec.read_bytes(), spec.name)).job_id


def start_task(slug, kind, params=None):
    study(slug)
    return jobs.submit(study_named(slug), None, type(task_of(kind)), kind, params).pk


def job(pk):
    row = Job.objects.values().get(pk=pk)
    return row | {"log": "\n".join(Job(pk=pk).lines.values_list("text", flat=True))}


def job_of_import(pk):
    return Import.objects.get(pk=pk).job_id


def latest_job(slug):
    return Job.objects.filter(study__slug=slug).values_list("pk", flat=True).first()


def running(pk):
    return list(Step.objects.filter(job=pk, state="running").values("phase", "worker", "attempts"))


def was_taken_again(pk):
    return Step.objects.filter(job=pk, attempts__gt=1).exists() or not Job.objects.get(pk=pk).active


def end_lease(pid):
    """Spares a test the wait for a lease that it knows will not be renewed."""
    Step.objects.filter(worker__endswith=f":{pid}").update(heartbeat=timezone.now() - timedelta(hours=1))


def send_messages(count):
    from studyhub.celery import QUEUES, send

    for queue in QUEUES:
        send(queue, count)


def relabel(slug, code, start=0, stop=None):
    found = study_named(slug)
    return curation.relabel(
        found, None, list(found.recordings.values_list("pk", flat=True)[start:stop]), add=[code]
    )


def exclude(slug, count):
    found = study_named(slug)
    return curation.exclude(found, None, list(found.recordings.values_list("pk", flat=True)[:count]), "Noisy")


def rows(pk):
    return exports.rows_of(Job.objects.get(pk=pk).experiment)


def matrices(slug):
    return study_named(slug).matrices.count()


def contents(slug):
    """All that an import made, free of ids and times."""
    found = study_named(slug)
    moments = SegmentMoments.objects.filter(analysis__recording__study=found)
    recordings = found.recordings.values_list(
        "name", "subject__pseudonym", "subject__sex", "subject__age", "diagnoses", "status", "fingerprint"
    )
    return {
        "recordings": sorted(recordings),
        "subjects": found.subjects.count(),
        "analyses": Analysis.objects.filter(recording__study=found).count(),
        "moments": sorted(
            (name, segment, hashlib.sha256(data).hexdigest())
            for name, segment, data in moments.values_list("analysis__recording__name", "segment", "data")
        ),
        "faulty files": [
            name for name in stored.named_files() if name.startswith(f"{found.pk}/") and files.fault_of(name)
        ],
    }


def create_bucket():
    default_storage.bucket.create()


def lose_a_file():
    name = min(stored.named_files())
    files.erase(name)
    return name


def redis_verdicts():
    """Whether the readiness check and Celery's own connection accept the Redis server."""
    from studyhub.celery import send

    prepare_database()
    try:
        send("quick", 1)
    except OperationalError:
        sent = False
    else:
        sent = True
    ready = Client(HTTP_HOST="localhost").get("/readyz").json()["checks"]["redis"] == "ok"
    return ready, sent


def window_from_long_signal(slug):
    """Whether ten seconds of a stored ten minutes come back right, and the bytes fetched from S3 for them."""
    microvolts = np.random.default_rng(0).integers(-999, 999, (300_000, 12))
    content = io.BytesIO()
    write_signal(Recording(STANDARD_12, 500, microvolts), content)
    name, fetched = files.store(study_named(slug).pk, content), []
    default_storage.connection.meta.client.meta.events.register(
        "after-call.s3.GetObject", lambda parsed, **_: fetched.append(parsed.get("ContentLength", 0))
    )
    with files.open_stored(name) as file:
        window = StoredSignal(file).window(150_000, 155_000)
    files.erase(name)
    return np.array_equal(window, microvolts[150_000:155_000]), sum(fetched)


def plant(slug):
    """Give a subject values that nothing else has, and use them. Returns the subject's id and the values."""
    found = study_named(slug)
    recording = found.recordings.filter(status="accepted").select_related("analysis").first()
    curation.relabel(found, None, [recording.pk], add=["ZZCODE"])
    update_subject(recording.subject, None, sex="female", age=47.3519)
    found.classes.create(name="planted", rule={"any": ["zzcode"]})
    create_training_set(found, None, "Planted", counts={"planted": 1})
    beat = average_beat(recording.analysis).microvolts[200:202].astype("<f4").tobytes()
    signal = load_signal(recording).microvolts[900:904].astype("<f4").tobytes()
    return recording.subject_id, {"code": b"ZZCODE", "age": b"47.3519", "beat": beat, "signal": signal}


def found_in_store(planted):
    """The names of the planted values that a table or a stored file holds."""
    folders = default_storage.listdir("")[0]
    names = [name for folder in folders for name in files.names_below(folder)]
    contents = {name: default_storage.open(name).read() for name in names}
    return {name for _, name in searching.found_in(searching.tables() | contents, planted)}


def withdraw_subject(pk):
    withdraw(Subject.objects.get(pk=pk), None)
