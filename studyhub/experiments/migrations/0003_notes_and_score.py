import json
from typing import Any

from django.db import migrations, models

from studyhub.experiments.main_score import main_score


def score_finished_experiments(apps: Any, schema_editor: Any) -> None:
    alias = schema_editor.connection.alias
    experiments = apps.get_model("experiments", "Experiment").objects.using(alias)
    outcomes = apps.get_model("experiments", "Outcome").objects.using(alias)
    for pk in list(outcomes.values_list("pk", flat=True)):
        rows, report, settings = outcomes.values_list("rows", "report", "experiment__settings").get(pk=pk)
        segment = json.loads(settings)["segments"][0]
        score = main_score(json.loads(rows), json.loads(report).get("best", []), segment)
        experiments.filter(pk=pk).update(score_uv=score.rmse_uv, score_of=score.of)


class Migration(migrations.Migration):
    dependencies = [("experiments", "0002_older_rule")]

    operations = [
        migrations.AddField(
            model_name="experiment",
            name="notes",
            field=models.TextField(blank=True, db_default="", default=""),
        ),
        migrations.AddField(
            model_name="experiment",
            name="archived",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="experiment",
            name="score_uv",
            field=models.FloatField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="experiment",
            name="score_of",
            field=models.TextField(blank=True, db_default="", default="", editable=False),
        ),
        migrations.RunPython(score_finished_experiments, migrations.RunPython.noop),
    ]
