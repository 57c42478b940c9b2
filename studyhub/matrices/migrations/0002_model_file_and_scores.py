import json
from typing import Any

from django.db import migrations, models


def copy_scores(apps: Any, schema_editor: Any) -> None:
    rows = apps.get_model("matrices", "Matrix").objects.using(schema_editor.connection.alias)
    for pk in list(rows.values_list("pk", flat=True)):
        row = rows.filter(pk=pk)
        scores = json.loads(row.values_list("document", flat=True).get())["card"]["scores"]
        # PostgreSQL refuses some control characters in JSON, and an imported card may hold any.
        row.update(
            scores=[each for each in scores if (each["diagnostic_class"] + each["lead"]).isprintable()]
        )


class Migration(migrations.Migration):
    dependencies = [("matrices", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="matrix",
            name="model_file",
            field=models.CharField(blank=True, default="", editable=False, max_length=100),
        ),
        migrations.AddField(
            model_name="matrix", name="scores", field=models.JSONField(default=list, editable=False)
        ),
        migrations.RunPython(copy_scores, migrations.RunPython.noop),
    ]
