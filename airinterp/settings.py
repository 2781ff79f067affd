"""Django's settings, all taken from the environment. Reading them creates no file."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import environ
from django.utils.functional import lazy
from platformdirs import user_data_dir

from airinterp.db.libraries import bundled_library
from airinterp.secret import kept_secret

env = environ.Env()

DATA_DIR = Path(env.str("AIRINTERP_DATA_DIR", "") or user_data_dir("airinterp")).absolute()
SOURCE = env.str("AIRINTERP_SOURCE", "https://files.airnowtech.org/airnow")
_basemap = env.str("AIRINTERP_BASEMAP", "https://tile.openstreetmap.org/{z}/{x}/{y}.png")
BASEMAP = "" if _basemap.lower() == "none" else _basemap
FRAME_HOURS = env.int("AIRINTERP_FRAME_HOURS", 72)
POLL_SECONDS = env.float("AIRINTERP_POLL_SECONDS", 0)
PUBLIC = env.bool("AIRINTERP_PUBLIC", True)
SIGNUP = env.bool("AIRINTERP_SIGNUP", PUBLIC)
REDIS_URL = env.str("REDIS_URL", "")
EMBEDDED = not env.str("DATABASE_URL", "")
DEMO = env.str("AIRINTERP_DEMO", "auto" if EMBEDDED else "off")
JOB_TIMEOUT = env.int("AIRINTERP_JOB_TIMEOUT", 60)
JOB_DAYS = env.int("AIRINTERP_JOB_DAYS", 30)
STREAM_RETENTION = env.int("AIRINTERP_STREAM_RETENTION", 600)
STREAM_BACKLOG = env.int("AIRINTERP_STREAM_BACKLOG", 2_000_000)

DEBUG = env.bool("AIRINTERP_DEBUG", False)
SECRET_KEY = env.str("AIRINTERP_SECRET_KEY", "") or lazy(kept_secret, str)(DATA_DIR / "secret-key")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]

INSTALLED_APPS = [
    *(
        name
        for name in [
            "airinterp",
            "frontend",
            "ingest",
            "airinterp.accounts",
            "airinterp.jobs",
            "airinterp.operations",
            "airinterp.streams",
            "airinterp.surfaces",
            "airinterp.tuning",
            "airinterp.workbench",
        ]
        if find_spec(name) and find_spec(name).origin
    ),
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.gis",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "leaflet",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
]
ROOT_URLCONF = "airinterp.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
TIME_ZONE = "UTC"
LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("es", "Español")]
LOCALE_PATHS = [Path(__file__).parents[1] / "frontend" / "locale"]

_SQLITE: dict[str, Any] = {
    "ENGINE": "airinterp.db",
    "NAME": DATA_DIR / "airinterp.sqlite3",
    "OPTIONS": {
        # A transaction that starts as a reader fails at once, with no wait, if it cannot write.
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL",
    },
}
DATABASES = {
    "default": {
        **(_SQLITE if EMBEDDED else env.db_url(engine="django.contrib.gis.db.backends.postgis")),
        "CONN_MAX_AGE": None,
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
GDAL_LIBRARY_PATH = bundled_library("rasterio", "gdal")
GEOS_LIBRARY_PATH = bundled_library("shapely", "geos_c")

MEDIA_ROOT = DATA_DIR / "files"
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = DEBUG
WHITENOISE_MAX_AGE = 0 if DEBUG else 60

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["rest_framework.authentication.SessionAuthentication"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "airinterp.api.errors.handle",
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "airinterp",
    "DESCRIPTION": "What was in the air at any place and hour, and how sure we are.",
    "VERSION": "1",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        **{
            name: {"level": env.str("AIRINTERP_LOG_LEVEL", "WARNING").upper()}
            for name in ("airinterp", "ingest")
        },
    },
}
