from typing import Any

from django.core.management import CommandParser

from studyhub.common.commands import Command as BaseCommand
from studyhub.operations.serving import add_port_argument, serve
from studyhub.studies import accounts


class Command(BaseCommand):
    help = "Start StudyHub on this computer, and print a link to open in a browser."

    def add_arguments(self, parser: CommandParser) -> None:
        add_port_argument(parser)

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        serve(port, self.announce)

    def announce(self, url: str) -> None:
        self.stdout.write(f"StudyHub is at {url}/ (Ctrl-C stops it).")
        if accounts.nobody_has_a_password():
            self.stdout.write(f"Sign in with this link, which works once: {accounts.sign_in_link(url)}")
