"""Writes a whole install into one ZIP file that either kind of database can take back.

It holds `manifest.json`, the rows as JSON lines, the readings as Parquet, and the stored files.
Whatever can be built again is left out.
"""

import io
import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import chain
from typing import IO, Any

from django.apps import apps
from django.core import serializers
from django.core.files.storage import default_storage
from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import Model
from django.template.defaultfilters import pluralize

from airinterp.jobs.kinds import Progress
from airinterp.surfaces import frames
from ingest.models import Reading, Step
from ingest.store import rows

MANIFEST, ROWS, READINGS, FILES = "manifest.json", "rows.jsonl", "readings/", "files/"

_FROM_MIGRATIONS = ("contenttypes.ContentType", "auth.Permission")
_NOT_KEPT_APPS = ("surfaces", "sessions", "axes")
_STEPS_A_PART = 500


class _Encoder(DjangoJSONEncoder):
    def default(self, o: Any) -> Any:
        """Django's own drops the last three digits of a time."""
        return o.isoformat() if isinstance(o, datetime) else super().default(o)


def back_up(file: IO[bytes], progress: Progress) -> dict[str, Any]:
    """Safe while the service runs: the rows are those of one instant. Returns the manifest."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        with _one_instant():
            _write_rows(archive)
            manifest = {"migrations": migrations(), "readings": _write_readings(archive, progress)}
        manifest["files"] = _write_files(archive)
        archive.writestr(MANIFEST, json.dumps(manifest))
    return manifest


def contents(manifest: dict[str, Any]) -> str:
    counts = {"reading": manifest["readings"], "file": manifest["files"]}
    return ", ".join(f"{count:,} {noun}{pluralize(count)}" for noun, count in counts.items())


def migrations() -> list[str]:
    applied = MigrationRecorder(connection).applied_migrations()
    return sorted(f"{app}.{name}" for app, name in applied)


def data_models() -> list[type[Model]]:
    """Those whose rows belong to an install, rather than to this version of the program."""
    return [
        model
        for model in apps.get_models()
        if model._meta.managed and not model._meta.proxy
        if model._meta.label not in _FROM_MIGRATIONS
    ]


@contextmanager
def _one_instant() -> Iterator[None]:
    """A transaction that sees no later commit, and holds up no writer."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _write_rows(archive: zipfile.ZipFile) -> None:
    kept = [m for m in data_models() if m._meta.app_label not in _NOT_KEPT_APPS and m != Reading]
    # A row names its user rather than giving an id, so users must come before it.
    ordered = serializers.sort_dependencies([(None, kept)], allow_cycles=True)
    objects = chain.from_iterable(m._base_manager.order_by("pk").iterator(100) for m in ordered)
    with io.TextIOWrapper(archive.open(ROWS, "w", force_zip64=True), "utf-8") as text:
        serializers.serialize(
            "jsonl", objects, stream=text, cls=_Encoder, use_natural_foreign_keys=True
        )


def _write_readings(archive: zipfile.ZipFile, progress: Progress) -> int:
    steps, count = list(Step.objects.order_by("pk").values_list("pk", flat=True)), 0
    for first in range(0, len(steps), _STEPS_A_PART):
        part, packed = rows.select(steps[first : first + _STEPS_A_PART]), io.BytesIO()
        part.write_parquet(packed)
        archive.writestr(f"{READINGS}{first:09}.parquet", packed.getvalue(), zipfile.ZIP_STORED)
        count += len(part)
        progress(min(first + _STEPS_A_PART, len(steps)), len(steps))
    return count


def _write_files(archive: zipfile.ZipFile) -> int:
    count = 0
    for name in _stored_files(""):
        try:
            stored = default_storage.open(name)
        except FileNotFoundError:
            continue  # Its job was deleted meanwhile.
        with stored, archive.open(FILES + name, "w", force_zip64=True) as member:
            shutil.copyfileobj(stored, member)
        count += 1
    return count


def _stored_files(folder: str) -> Iterator[str]:
    try:
        folders, files = default_storage.listdir(folder)
    except FileNotFoundError:
        return
    yield from (folder + name for name in files)
    for name in folders:
        if folder + name != frames.FOLDER:
            yield from _stored_files(f"{folder}{name}/")
