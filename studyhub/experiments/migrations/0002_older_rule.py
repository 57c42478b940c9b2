from typing import Any

from django.db import migrations, models


def mark_finished_experiments(apps: Any, schema_editor: Any) -> None:
    experiments = apps.get_model("experiments", "Experiment").objects.using(schema_editor.connection.alias)
    experiments.exclude(headline="").update(older_rule=True)


class Migration(migrations.Migration):
    dependencies = [("experiments", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="experiment",
            name="older_rule",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
        migrations.RunPython(mark_finished_experiments, migrations.RunPython.noop),
    ]
