import json
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import pytest
from django.contrib.auth.models import Group, Permission
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection

from airinterp.accounts.models import find_key, issue_key
from airinterp.jobs.models import Job
from airinterp.operations import backup
from airinterp.streams.consumer import serve_streams
from airinterp.workbench.models import Upload
from ingest.exclusions import save_exclusion
from ingest.models import Dataset, Exclusion, Reading
from ingest.store import read_frame, write_frame
from tests.airinterp.operations.commands import refusal, run
from tests.support.airnow import HOUR
from tests.support.streams import GRID, fleet

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def used(loaded, staff, staff_client, settings, tmp_path, announced):
    """An install with a bit of everything. Gives its user's API key."""
    settings.MEDIA_ROOT = tmp_path / "files"
    group = Group.objects.create(name="Québec\u2028staff")
    group.permissions.add(Permission.objects.get(codename="view_site"))
    staff.groups.add(group)
    garden = Dataset.objects.create(name="garden", kind="table", step=timedelta(1), owner=staff)
    write_frame(garden, "pollen", read_frame(loaded, "pm25"), "grains")
    save_exclusion(Exclusion(dataset=loaded, code="A", start=HOUR, end=HOUR))
    job = Job.objects.create(kind="load", owner=staff, state="done", result={"rows": 9})
    upload = Upload.objects.create(owner=staff, name="a.csv", size=3, job=job, dataset=garden)
    default_storage.save(upload.original, ContentFile(b"a,b"))
    default_storage.save("frames/old.zip", ContentFile(b"built again"))
    staff_client.post("/api/datasets", {"name": "bikes", "grid": GRID}, "application/json")
    pushed = {"readings": fleet(0) + fleet(60)}
    staff_client.post("/api/datasets/bikes/readings", pushed, "application/json")
    serve_streams()
    assert Dataset.objects.get(name="bikes").stream.windows.exists()
    staff_client.logout()
    return issue_key(staff, "laptop")[1]


@pytest.fixture
def file(used, tmp_path):
    file = tmp_path / "backup.zip"
    assert run("backup", file) == f"{file}: 27 readings, 1 file\n"
    return file


def everything():
    """Every row of every table, but for the datasets' versions."""
    tables = {}
    for model in backup.data_models():
        names = [f.attname for f in model._meta.concrete_fields if f.name != "version"]
        tables[model._meta.label] = sorted(model._base_manager.values_list(*names), key=str)
    return tables


def test_a_restore_gives_back_every_row_and_file(used, file, staff, loaded, client):
    before, upload = everything(), Upload.objects.get()
    address = "/api/interp?lat=40.5&lon=-99&method=idw"
    write_frame(loaded, "pm25", read_frame(loaded, "pm25").with_columns(value=1))
    later = client.get(address).json()["value"]
    default_storage.delete(upload.original)
    staff.delete()

    assert run("restore", file, "--replace") == "Restored 27 readings, 1 file\n"
    assert everything() == before
    assert find_key(used).user.has_perm("ingest.view_site")
    assert default_storage.open(upload.original).read() == b"a,b"
    assert (later, client.get(address).json()["value"]) == (1, 20)
    assert Dataset.objects.create(name="new", step=loaded.step).pk > upload.dataset_id
    assert file.stat().st_mode & 0o077 == 0


def _cut(file):
    file.write_bytes(file.read_bytes()[:-100])


def _flip_a_byte(file):
    data = bytearray(file.read_bytes())
    data[data.index(b"PAR1") + 20] ^= 1
    file.write_bytes(data)


def _rewrite(file, **members):
    with zipfile.ZipFile(file) as old:
        members = {name: old.read(name) for name in old.namelist()} | members
    with zipfile.ZipFile(file, "w") as new:
        for name, content in members.items():
            new.writestr(name, content)


def test_a_restore_that_is_refused_changes_nothing(file):
    before, sound = everything(), file.read_bytes()
    older = json.dumps({"migrations": backup.migrations()[1:]})
    faults = [
        (_cut, "damaged"),
        (_flip_a_byte, "fails its checksum"),
        (lambda file: file.write_text("a,b"), "no backup"),
        (lambda file: zipfile.ZipFile(file, "w").close(), "not written by"),
        (lambda file: _rewrite(file, **{backup.MANIFEST: "[]"}), "not written by"),
        (lambda file: _rewrite(file, **{backup.MANIFEST: older}), "another version"),
        (lambda file: _rewrite(file, **{backup.ROWS: "{"}), "damaged"),
        (lambda file: file.unlink(), "No such file"),
    ]
    assert "--replace" in refusal("restore", file)[1]
    for spoil, cause in faults:
        file.write_bytes(sound)
        spoil(file)
        status, message = refusal("restore", file, "--replace")
        assert (status, cause in message) == (2, True), message
    assert everything() == before


def test_a_backup_is_of_one_instant_and_holds_up_no_writer(loaded, tmp_path, monkeypatch):
    def write_meanwhile():
        with closing(connection):
            write_frame(loaded, "no2", read_frame(loaded, "pm25"))

    def rows_then_write(archive, write_rows=backup._write_rows):
        write_rows(archive)
        with ThreadPoolExecutor() as pool:
            pool.submit(write_meanwhile).result()

    monkeypatch.setattr(backup, "_write_rows", rows_then_write)
    assert "18 readings" in run("backup", tmp_path / "backup.zip")
    assert Reading.objects.count() == 27
