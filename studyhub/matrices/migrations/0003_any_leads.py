from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("matrices", "0002_model_file_and_scores")]

    operations = [
        migrations.AddField(
            model_name="matrix",
            name="any_leads",
            field=models.BooleanField(db_default=False, default=False, editable=False),
        ),
    ]
