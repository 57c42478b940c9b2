"""With rediss://, Celery and the readiness check give the same verdict on the server's certificate."""

import subprocess

import pytest

from tests.deployment.install import Install
from tests.deployment.processes import free_port, listening, until

pytestmark = pytest.mark.deployment


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The port and certificate of a Redis that signed its own certificate, for the name localhost."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    )
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = [
        "--tls-port",
        port,
        "--tls-cert-file",
        certificate,
        "--tls-key-file",
        key,
        "--tls-auth-clients",
        "no",
    ]
    with Install(folder) as install:
        install.start("redis", "redis-server", "--bind", "127.0.0.1", "--port", 0, "--save", "", *tls)
        until(lambda: listening(port), "Redis")
        yield port, certificate


@pytest.mark.parametrize(
    ("host", "query", "accepted"),
    [
        ("localhost", "", False),
        ("localhost", "?ssl_ca_certs={certificate}&ssl_cert_reqs=CERT_REQUIRED", True),
        ("127.0.0.1", "?ssl_ca_certs={certificate}", False),
        ("127.0.0.1", "?ssl_cert_reqs=CERT_NONE", True),
    ],
    ids=["unknown signer", "known signer", "wrong name", "checks turned off"],
)
def test_both_verify_unless_told_not_to(tmp_path, server, host, query, accepted):
    port, certificate = server
    with Install(
        tmp_path, REDIS_URL=f"rediss://{host}:{port}/0{query.format(certificate=certificate)}"
    ) as site:
        assert site.call("redis_verdicts") == (accepted, accepted)
