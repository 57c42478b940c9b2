from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import CommandParser

from studyhub.common import commands
from studyhub.common.errors import Refused
from studyhub.studies import accounts

_LOCAL_URL = "http://127.0.0.1:8000"


class Command(commands.Command):
    help = "Print a one-time sign-in link. Whoever follows it can set a password without knowing the old one."
    offers_json = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "user",
            nargs="?",
            help="The user name. By default an administrator, whose account is created if there is none.",
        )
        parser.add_argument(
            "--url", help=f"Where the site is served. Default: STUDYHUB_URL, or {_LOCAL_URL}."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        name = options["user"]
        user = User.objects.filter(username=name).first() if name else accounts.administrator()
        if user is None:
            raise Refused(f"There is no account named {name}. People get theirs through an invitation.")
        link = accounts.sign_in_link(options["url"] or settings.BASE_URL or _LOCAL_URL, user)
        if options["json"]:
            self.print_json({"user": user.username, "link": link})
        else:
            self.stdout.write(
                f"Sign in as {user} with this link. "
                f"It works once, within {accounts.LINK_MINUTES} minutes:\n{link}"
            )
