import argparse
import os
import signal
import sys
import threading
import time
from typing import Any

from django.core.management import CommandParser

from studyhub.common.commands import Command as BaseCommand
from studyhub.jobs import transitions
from studyhub.jobs.models import Lane, Step
from studyhub.jobs.priority import give_way
from studyhub.jobs.worker import Worker

POLL_S = 0.2


class Command(BaseCommand):
    help = "Run one more built-in worker. 'serve' starts its own."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--quick", action="store_true", help="Take only short steps.")
        parser.add_argument("--job", type=int, help="Take only steps of this job.")
        parser.add_argument("--child", default="", help=argparse.SUPPRESS)

    def handle(self, *args: Any, quick: bool, job: int | None, child: str, **options: Any) -> None:
        give_way(lane := Lane.QUICK if quick else Lane.BULK)
        if child:
            # Ctrl-C reaches the parent too, which stops its workers and hands back their steps.
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            threading.Thread(target=_exit_with_parent, daemon=True).start()
        worker = Worker(lane, job, expendable=bool(child), name=child)
        try:
            while True:
                if not worker.run_next():
                    time.sleep(POLL_S)
        except KeyboardInterrupt:
            transitions.hand_back(Step.objects.filter(worker=worker.name))


def _exit_with_parent() -> None:
    # On Windows a read that waits on standard input can block the loading of DLLs, so it polls there.
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        try:
            while _winapi.PeekNamedPipe(msvcrt.get_osfhandle(sys.stdin.fileno())):
                time.sleep(1)
        except OSError:
            pass
    else:
        os.read(sys.stdin.fileno(), 1)
    os._exit(0)
