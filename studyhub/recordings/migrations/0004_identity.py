from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0003_erasure"),
        ("studies", "0002_analysis_version"),
    ]

    operations = [
        migrations.AddField(
            model_name="recording",
            name="id_origin",
            field=models.CharField(blank=True, editable=False, max_length=12),
        ),
        migrations.AddField(
            model_name="recording",
            name="stated",
            field=models.JSONField(blank=True, default=dict, editable=False),
        ),
        migrations.AddField(
            model_name="subject",
            name="shared_id",
            field=models.CharField(blank=True, editable=False, max_length=200),
        ),
        migrations.AlterField(
            model_name="importitem",
            name="outcome",
            field=models.CharField(
                choices=[
                    ("pending", "Not read"),
                    ("imported", "Imported"),
                    ("duplicate", "Already here"),
                    ("rejected", "Rejected"),
                    ("waiting", "Waiting for an answer"),
                ],
                default="pending",
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="subject",
            index=models.Index(fields=["study", "shared_id"], name="recordings__study_i_5d061c_idx"),
        ),
    ]
