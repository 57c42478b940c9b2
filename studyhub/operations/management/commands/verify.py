from typing import Any

from django.core.management import CommandParser
from django.db import connection

from studyhub.common.commands import Command as BaseCommand
from studyhub.common.errors import Refused
from studyhub.curation import doubts
from studyhub.curation.withdrawal import complete_erasures
from studyhub.operations import stored
from studyhub.studies.models import Study
from transforms.wording import listed


class Command(BaseCommand):
    help = "Find stored files that are missing or damaged, and subjects who may have been mixed up."
    offers_json = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--remove-unused",
            action="store_true",
            help="Also delete stored files that nothing uses any more.",
        )

    def handle(self, *args: Any, remove_unused: bool, json: bool, **options: Any) -> None:
        _check_embedded_database()
        complete_erasures()
        removed = stored.remove_unused() if remove_unused else 0
        found = stored.verify()
        subjects = _doubtful_subjects()
        if json:
            self.print_json(vars(found) | {"removed": removed, "subjects": subjects})
        else:
            for each in subjects:
                self.stdout.write(f"In {each['study']}, check {listed(each['subjects'])}: {each['reason']}.")
            if subjects:
                self.stdout.write(
                    "A curator can put these right under Recordings, Merge or separate subjects."
                )
            for fault in found.faults:
                self.stdout.write("{fault}: {file}, used by {used_by}".format_map(fault))
            unused = f"{removed:,} unused removed" if remove_unused else f"{len(found.unused):,} unused"
            self.stdout.write(f"Files: {found.checked:,} checked, {len(found.faults):,} faulty, {unused}.")
        if found.faults:
            raise Refused(
                f"Missing or damaged files: {len(found.faults):,}. Import the original files again, or "
                f"restore a backup."
            )


def _doubtful_subjects() -> list[dict[str, Any]]:
    """These are questions for a curator, so they do not make the command fail."""
    found = []
    for study in Study.objects.order_by("slug"):
        doubts.read_statements(study)
        cases = [
            ([each.subject], f"it may be several people, as {each.reason} ({each.recordings:,} recordings)")
            for each in doubts.perhaps_several(study)
        ]
        alike = "they may be one person, as their ids are the same or nearly so"
        cases += [(group, alike) for group in doubts.perhaps_one(study)]
        found += [{"study": study.slug, "subjects": names, "reason": reason} for names, reason in cases]
    return found


def _check_embedded_database() -> None:
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            (answer,) = cursor.execute("PRAGMA quick_check(1)").fetchone()
        if answer != "ok":
            raise Refused(f"The database is damaged ({answer}). Restore a backup.")
