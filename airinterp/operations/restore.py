"""Puts a backup into this install's database, whichever kind it was taken from."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import polars as pl
from django.contrib.auth import get_user_model
from django.core import serializers
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.core.serializers.base import DeserializationError
from django.db import connection, transaction

from airinterp.jobs.kinds import Progress
from airinterp.operations.backup import FILES, MANIFEST, READINGS, ROWS, data_models, migrations
from ingest.datasets import DEMO
from ingest.formats.errors import FormatError
from ingest.models import Dataset, PollState, Step
from ingest.store import revise, rows


def restore(path: Path, progress: Progress, *, replace: bool = False) -> dict[str, Any]:
    """In one transaction, so a damaged backup changes nothing. Returns its manifest."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = _manifest(archive, path)
            if not replace and _is_in_use():
                cause = "this install has users or readings; --replace gives them up for the backup"
                raise FormatError(str(path), None, cause)
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"{damaged} fails its checksum")
            with transaction.atomic():
                _load(archive, progress)
    except (zipfile.BadZipFile, zlib.error, EOFError, DeserializationError) as error:
        cause = str(error) or "a row cannot be read"
        raise FormatError(str(path), None, f"it is damaged, or no backup ({cause})") from None
    return manifest


def _manifest(archive: zipfile.ZipFile, path: Path) -> dict[str, Any]:
    try:
        archive.getinfo(ROWS)
        manifest = json.loads(archive.read(MANIFEST))
        applied = set(manifest["migrations"])
    except (KeyError, TypeError, ValueError):
        raise FormatError(str(path), None, "it was not written by `airinterp backup`") from None
    if differing := sorted(applied ^ set(migrations())):
        raise FormatError(
            str(path),
            None,
            f"another version of airinterp wrote it (they differ in {differing[0]}); "
            "restore it with that version, and upgrade afterwards",
        )
    return manifest


def _is_in_use() -> bool:
    return get_user_model().objects.exists() or Step.objects.exclude(dataset__name=DEMO).exists()


def _load(archive: zipfile.ZipFile, progress: Progress) -> None:
    tables = [model._meta.db_table for model in data_models()]
    operations = connection.ops
    operations.execute_sql_flush(operations.sql_flush(no_style(), tables, allow_cascade=True))
    with io.TextIOWrapper(archive.open(ROWS), "utf-8", newline="\n") as text:
        for row in serializers.deserialize("jsonl", text):
            row.save()
    members = [name for name in archive.namelist() if name.startswith((READINGS, FILES))]
    for done, name in enumerate(members, 1):
        if name.startswith(READINGS):
            rows.insert(pl.read_parquet(archive.read(name)))
        else:
            _put_file(archive, name)
        progress(done, len(members))
    with connection.cursor() as cursor:
        for statement in operations.sequence_reset_sql(no_style(), data_models()):
            cursor.execute(statement)
    for dataset in Dataset.objects.all():
        revise(dataset)
    PollState.objects.update(due=None)


def _put_file(archive: zipfile.ZipFile, member: str) -> None:
    name = member.removeprefix(FILES)
    default_storage.delete(name)
    with archive.open(member) as content:
        default_storage.save(name, File(content))
