"""The ``studyhub`` command."""

import io
import signal
import sys
from contextlib import suppress
from importlib import import_module

from studyhub import prepare_process
from transforms.version import VERSION

#: Django's own commands that a user may well run first.
NEED_TABLES = {"changepassword", "createsuperuser"}


class Terminated(KeyboardInterrupt):
    """A request to stop, as from a batch system or a closed terminal. Commands clean up as after Ctrl-C."""


def main() -> None:
    prepare_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console or pipe with a narrow code page must not turn a name or a µ into a crash.
            stream.reconfigure(errors="backslashreplace")
    for number in (signal.SIGTERM, getattr(signal, "SIGHUP", None)):
        # One that is ignored, as under nohup, stays ignored.
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _terminate)
    try:
        _run(sys.argv[1:])
    except KeyboardInterrupt as interrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(128 + (interrupt.args[0] if isinstance(interrupt, Terminated) else signal.SIGINT))


def _terminate(number: int, frame: object) -> None:
    # A second signal must not cut the clean-up short.
    signal.signal(number, signal.SIG_IGN)
    raise Terminated(number)


def _run(arguments: list[str]) -> None:
    if arguments in (["--version"], ["version"]):
        print(f"StudyHub {VERSION}")
        return

    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import CommandError, execute_from_command_line

    from studyhub.common.commands import one_line_errors, prepare_database

    try:
        with one_line_errors():
            django.setup()
            if arguments and arguments[0] in NEED_TABLES:
                prepare_database()
    except (CommandError, ImproperlyConfigured) as error:
        sys.exit(f"StudyHub cannot start: {error}")
    if arguments in ([], ["help"], ["--help"], ["-h"]):
        print(_overview())
        return
    with suppress(BrokenPipeError):
        execute_from_command_line(["studyhub", *arguments])


def _overview() -> str:
    from django.core.management import get_commands

    lines = ["usage: studyhub COMMAND [options]", ""]
    for name, app in sorted(get_commands().items()):
        if app.startswith("studyhub."):
            summary = import_module(f"{app}.management.commands.{name}").Command.help
            lines.append(f"  {name:<12}{summary.partition('. ')[0].rstrip('.')}")
    lines += [
        "",
        "'studyhub COMMAND --help' gives the options. 'studyhub help --commands' adds Django's commands.",
    ]
    return "\n".join(lines)
