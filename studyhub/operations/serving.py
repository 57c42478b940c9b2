"""The whole product on one machine: a web server and the built-in workers."""

import argparse
import os
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from django import db
from django.conf import settings
from django.core.wsgi import get_wsgi_application

from studyhub.common.errors import Refused
from studyhub.jobs.pool import Pool
from studyhub.jobs.worker import DATABASE_TROUBLE

HOST = "127.0.0.1"


def add_port_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        type=int,
        default=8000,
        help="The port to listen on (default: 8000). With 0, any free port is used.",
    )


def serve(
    port: int, announce: Callable[[str], None], each_second: Callable[[], object] | None = None
) -> None:
    """Call ``announce`` with the site's address once it is listening, and serve until Ctrl-C."""
    from waitress import create_server

    listener = _listen(port)
    server = create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=6,
        connection_limit=400,
        max_request_body_size=settings.MAX_UPLOAD_BYTES,
        # The settings decide whether to believe a proxy's headers.
        clear_untrusted_proxy_headers=False,
    )
    threading.Thread(target=server.run, daemon=True).start()
    pool = Pool()
    try:
        if not settings.REDIS_URL:
            pool.add("--quick")
            for _ in range(settings.WORKERS):
                pool.add()
        announce(settings.BASE_URL or f"http://{HOST}:{listener.getsockname()[1]}")
        sys.stdout.flush()
        while True:
            time.sleep(1)
            try:
                pool.tend()
                if each_second:
                    each_second()
            except DATABASE_TROUBLE:
                db.connection.close()
    except KeyboardInterrupt:
        pass
    finally:
        # Steps that cannot be handed back now are taken over when their leases end.
        with suppress(*DATABASE_TROUBLE):
            pool.stop()


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise Refused(f"--port must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise Refused(f"Port {port} cannot be used ({cause}). Choose another with --port.") from error
