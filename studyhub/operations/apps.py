from typing import Any

from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate


class OperationsConfig(AppConfig):
    name = "studyhub.operations"

    def ready(self) -> None:
        # The signal is sent once for each app that has models, and this app has none.
        post_migrate.connect(_after_migrating, sender=apps.get_app_config("recordings"))


def _after_migrating(**kwargs: Any) -> None:
    """The part of an upgrade that needs today's code and the stored files, which a migration cannot use."""
    from studyhub.common.database import is_current

    if is_current():
        from studyhub.curation.withdrawal import complete_erasures

        complete_erasures()
