"""A new study names its analysis version. Existing studies name none, and so stay on version 1."""

from django.db import migrations, models

import studyhub.studies.models


class Migration(migrations.Migration):
    dependencies = [("studies", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    model_name="study",
                    name="preprocessing",
                    field=models.JSONField(
                        blank=True, default=studyhub.studies.models.default_preprocessing, editable=False
                    ),
                )
            ]
        )
    ]
