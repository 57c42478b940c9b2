from argparse import ArgumentParser
from typing import Any

from studyhub.common.commands import Command as Base
from studyhub.operations.demo import Demo
from studyhub.operations.serving import add_port_argument, serve
from studyhub.studies.accounts import sign_in_link


class Command(Base):
    help = "Build a simulated study with finished results, or reuse it, and serve the site."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_port_argument(parser)
        parser.add_argument(
            "--no-serve", action="store_true", help="Build the whole study, and do not serve it."
        )

    def handle(self, *args: Any, **options: Any) -> None:
        demo = Demo(self.say)
        first_page = (demo.main_result() or demo.study).get_absolute_url()
        if options["no_serve"]:
            demo.finish()
            return

        def announce(base_url: str) -> None:
            link = sign_in_link(base_url, next_path=first_page)
            self.say(f"\nThe demo is ready. Sign in with this link, which works once:\n\n    {link}\n")
            if not demo.was_complete:
                self.say("More subjects and experiments are being added in the background.")
            self.say("Ctrl-C stops the server.")

        serve(options["port"], announce, demo.advance)

    def say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()
