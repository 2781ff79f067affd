import pytest
from django.core.management import CommandError
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from airinterp.cli.database import open_database


def test_a_database_that_a_later_version_has_migrated_is_refused(db):
    recorder = MigrationRecorder(connection)
    recorder.record_applied("someone_elses_app", "0001_initial")
    open_database()
    recorder.record_applied("ingest", "9999_later")
    with pytest.raises(CommandError, match=r"A later version .* \(ingest 9999_later\)"):
        open_database()
