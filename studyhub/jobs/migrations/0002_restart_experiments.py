from typing import Any

from django.db import migrations


def restart_experiments(apps: Any, schema_editor: Any) -> None:
    """The parts that 1.0.0 computed have another format, so a half-done experiment starts from its plan."""
    database = schema_editor.connection.alias
    jobs, steps, lines = (
        apps.get_model("jobs", name).objects.using(database) for name in ("Job", "Step", "LogLine")
    )
    for job in jobs.filter(kind="experiment", state="running"):
        steps.filter(job=job).delete()
        steps.create(job=job, phase="plan", lane=0)
        lines.create(job=job, text="Starting again: StudyHub was upgraded.")
        jobs.filter(pk=job.pk).update(
            state="queued", started=None, message="", parts=0, parts_done=0, progress=0
        )


class Migration(migrations.Migration):
    dependencies = [("jobs", "0001_initial")]

    operations = [migrations.RunPython(restart_experiments, migrations.RunPython.noop)]
