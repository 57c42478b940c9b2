from typing import Any

from django.db import migrations, models


def retire_snapshots(apps: Any, schema_editor: Any) -> None:
    """A snapshot from 1.0.0 lacks data sources and flags. It stays for its results, but is not used anew."""
    studies = apps.get_model("studies", "Study").objects.using(schema_editor.connection.alias)
    studies.filter(snapshots__revision=models.F("revision")).update(revision=models.F("revision") + 1)


class Migration(migrations.Migration):
    dependencies = [("recordings", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="recording",
            name="fold",
            field=models.PositiveIntegerField(
                blank=True, help_text="The cross-validation fold that its labels give.", null=True
            ),
        ),
        migrations.RunPython(retire_snapshots, migrations.RunPython.noop),
    ]
