"""Reads the settings that take more than one line to get from the environment."""

import os
import secrets
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, quote, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

env = environ.Env()


def text(name: str, default: str = "") -> str:
    """The variable's value. An empty one counts as unset, because Compose passes unset variables as empty."""
    return os.environ.get(name, "").strip() or default


def whole_number(name: str, default: int, least: int = 1) -> int:
    value = text(name, str(default))
    if not value.isdecimal() or int(value) < least:
        raise ImproperlyConfigured(f"{name} must be a whole number of at least {least}, not '{value}'.")
    return int(value)


def choice(name: str, default: str, allowed: tuple[str, ...]) -> str:
    value = text(name, default).upper()
    if value not in allowed:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(allowed)}, not '{text(name)}'.")
    return value


def secret(name: str) -> str:
    """The secret in the variable ``name``, or in the file that the variable NAME_FILE points to."""
    file = text(f"{name}_FILE")
    return text(name) or (Path(file).read_text(encoding="utf-8").strip() if file else "")


def generated_secret(path: Path, mode: int = 0o600) -> str:
    """The secret in ``path``, made on first use. Processes that start together get the same one."""
    if not (path.is_file() and path.stat().st_size):
        from filelock import FileLock

        with FileLock(path.with_suffix(".lock")):
            if not (path.is_file() and path.stat().st_size):
                draft = path.with_suffix(".new")
                draft.touch(mode)
                draft.write_text(secrets.token_hex(32), encoding="utf-8")
                draft.replace(path)
    return path.read_text(encoding="utf-8").strip()


def public_address() -> SplitResult:
    address = urlsplit(text("STUDYHUB_URL").lower().rstrip("/"))
    if any(address) and (address.scheme not in ("http", "https") or not address.hostname or address.path):
        raise ImproperlyConfigured("STUDYHUB_URL must look like https://studyhub.example.org, with no path.")
    return address


def database(home: Path) -> dict[str, Any]:
    url = text("DATABASE_URL")
    if url and not url.startswith(("postgres://", "postgresql://", "sqlite://")):
        raise ImproperlyConfigured("DATABASE_URL must look like postgres://user:password@host/database.")
    config: dict[str, Any] = (
        env.db_url_config(url)
        if url
        else {"ENGINE": "django.db.backends.sqlite3", "NAME": home / "studyhub.sqlite3"}
    )
    if "sqlite" in config["ENGINE"]:
        # IMMEDIATE makes a second writer wait its turn, where the default fails it half way.
        # secure_delete overwrites deleted rows, which would otherwise stay readable in the file.
        options = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL; PRAGMA secure_delete=ON",
        }
    else:
        options = {"connect_timeout": 10, "keepalives_idle": 30, "keepalives_interval": 10}
        config["PASSWORD"] = secret("DATABASE_PASSWORD") or config.get("PASSWORD", "")
    config["OPTIONS"] = options | config.get("OPTIONS", {})
    return {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True} | config


def redis_url() -> str:
    """REDIS_URL with its password, in a form that Celery and the readiness check read alike."""
    url = text("REDIS_URL")
    if url and not url.startswith(("redis://", "rediss://")):
        raise ImproperlyConfigured("REDIS_URL must look like redis://host:6379/0.")
    if url and "@" not in urlsplit(url).netloc and (password := secret("REDIS_PASSWORD")):
        url = url.replace("://", f"://:{quote(password, safe='')}@", 1)
    address, _, query = url.partition("?")
    options = dict(parse_qsl(query))
    if url.startswith("rediss://"):
        return f"{address}?{urlencode(options | _tls_options(options))}"
    if any(name.startswith("ssl_") for name in options):
        raise ImproperlyConfigured("REDIS_URL has ssl_ options, so it must start with rediss://.")
    return url


def _tls_options(given: dict[str, str]) -> dict[str, str]:
    """The TLS options for Redis, always explicit, since Celery accepts any certificate by default."""
    demand = given.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise ImproperlyConfigured("In REDIS_URL, ssl_cert_reqs must be required, optional or none.")
    check_name = given.get("ssl_check_hostname", "true").lower() not in ("false", "no", "0")
    return {"ssl_cert_reqs": demand, "ssl_check_hostname": str(check_name and demand != "none").lower()}


def file_storage() -> dict[str, Any]:
    if not (bucket := text("STUDYHUB_S3_BUCKET")):
        return {"BACKEND": "studyhub.common.storage.AtomicStorage"}
    options = {
        "bucket_name": bucket,
        "endpoint_url": text("STUDYHUB_S3_ENDPOINT") or None,
        "location": text("STUDYHUB_S3_PREFIX").strip("/"),
        # Larger files are spooled to disk; the default keeps every opened file in memory.
        "max_memory_size": 8 << 20,
    }
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
