from typing import Any

import django.db.models.deletion
from django.db import migrations, models


def note_earlier_withdrawals(apps: Any, schema_editor: Any) -> None:
    """1.0.0 left a withdrawn subject's details in results and files. An unfinished erasure removes them."""
    database = schema_editor.connection.alias
    withdrawn = apps.get_model("recordings", "Subject").objects.using(database).exclude(withdrawn=None)
    erasures = apps.get_model("recordings", "Erasure").objects.using(database)
    for study_id in set(withdrawn.values_list("study", flat=True)):
        erasures.create(study_id=study_id, cause="withdrawn", revision=0)


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0002_fold"),
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="snapshot",
            options={"base_manager_name": "objects"},
        ),
        migrations.CreateModel(
            name="Erasure",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[("withdrawn", "Withdrawn"), ("deleted", "Deleted")], max_length=9
                    ),
                ),
                ("revision", models.PositiveBigIntegerField()),
                ("deleted", models.BinaryField(default=bytes)),
                ("finished", models.BooleanField(default=False)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="erasures",
                        to="studies.study",
                    ),
                ),
            ],
        ),
        migrations.RunPython(note_earlier_withdrawals, migrations.RunPython.noop),
    ]
