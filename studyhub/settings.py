"""Settings, all from the environment. docs/deployment.md lists the variables."""

import os
from importlib.util import find_spec
from pathlib import Path

import django_stubs_ext

from studyhub import environment
from studyhub.api_settings import REST_FRAMEWORK, SPECTACULAR_SETTINGS  # noqa: F401

django_stubs_ext.monkeypatch()

PACKAGE = Path(__file__).resolve().parent
STUDYHUB_HOME = Path(environment.text("STUDYHUB_HOME") or "~/.studyhub").expanduser().resolve()
STUDYHUB_HOME.mkdir(parents=True, exist_ok=True, mode=0o700)
SECRET_KEY = environment.secret("STUDYHUB_SECRET_KEY") or environment.generated_secret(
    STUDYHUB_HOME / "secret_key"
)
DEBUG = environment.env.bool("STUDYHUB_DEBUG", default=False)

_address = environment.public_address()
BASE_URL = _address.geturl()
ALLOWED_HOSTS = ["127.0.0.1", "localhost", *([_address.hostname] if _address.hostname else [])]
CSRF_TRUSTED_ORIGINS = [BASE_URL] if BASE_URL else []
_tls = _address.scheme == "https"
#: How many proxies in front add to X-Forwarded-For.
TRUSTED_PROXIES = environment.whole_number("STUDYHUB_PROXIES", int(_tls), least=0)
if _tls:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_SSL_HOST = _address.netloc
    SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz)$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# Plotly writes style attributes and elements, and saves pictures through data: and blob: addresses.
CONTENT_SECURITY_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)

INSTALLED_APPS = [
    "studyhub.common",
    "studyhub.studies",
    "studyhub.jobs",
    "studyhub.recordings",
    "studyhub.imports",
    "studyhub.cohorts",
    "studyhub.curation",
    "studyhub.matrices",
    "studyhub.experiments",
    "studyhub.overview",
    "studyhub.operations",
    "studyhub.studies.admin_config.Config",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "studyhub.operations.middleware.client_address",
    "studyhub.operations.middleware.request_log",
    "studyhub.operations.middleware.content_security_policy",
    "studyhub.operations.middleware.Limits",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    # After the sign-in check, since it reads the whole upload to find its token.
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]
ROOT_URLCONF = "studyhub.urls"
# A wheel carries the templates and the glossary inside the package. In a checkout they lie beside it.
_root = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent
GLOSSARY = _root / "docs" / "glossary.md"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_root / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "studyhub.common.templatetags.parts",
                "django.contrib.humanize.templatetags.humanize",
            ],
        },
    }
]
FORM_RENDERER = "studyhub.common.forms.Renderer"

DATABASES = {"default": environment.database(STUDYHUB_HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = environment.redis_url()
#: Built-in workers, besides the one kept for quick steps.
WORKERS = environment.whole_number("STUDYHUB_WORKERS", min(os.cpu_count() or 1, 4))
#: A step whose worker is silent for this long goes to another.
JOB_LEASE_SECONDS = environment.whole_number("STUDYHUB_LEASE_SECONDS", 30)

MEDIA_ROOT = STUDYHUB_HOME / "files"
STORAGES = {
    "default": environment.file_storage(),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
MAX_UPLOAD_BYTES = environment.whole_number("STUDYHUB_MAX_UPLOAD_MB", 16_000) * 10**6
DATA_UPLOAD_MAX_NUMBER_FILES = 1000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

STATIC_URL = "/static/"
_plotly = find_spec("plotly")
assert _plotly and _plotly.origin
STATICFILES_DIRS = [PACKAGE / "static", ("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True

LOGIN_URL = "studies:sign-in"
LOGIN_REDIRECT_URL = "studies:list"
LOGOUT_REDIRECT_URL = LOGIN_URL
_validation = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_validation}.UserAttributeSimilarityValidator"},
    {"NAME": f"{_validation}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_validation}.CommonPasswordValidator"},
    {"NAME": f"{_validation}.NumericPasswordValidator"},
]
LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"

_level = environment.choice("STUDYHUB_LOG_LEVEL", "WARNING", ("DEBUG", "INFO", "WARNING", "ERROR"))
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"line": {"format": "%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "studyhub": {"level": _level},
        "django": {"handlers": [], "level": "WARNING"},
        # The request log has every 4xx, without the secrets that some addresses hold.
        "django.request": {"level": "ERROR"},
        "django.security.csrf": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
