"""On SQLite, keeps readings inside their primary key: half the size, and a step is one run."""

from typing import Any

from django.db import migrations

TABLE = """
    CREATE TABLE ingest_reading (
        step_id bigint NOT NULL REFERENCES ingest_step (id) DEFERRABLE INITIALLY DEFERRED,
        site_id bigint NOT NULL,
        value real NOT NULL,
        PRIMARY KEY (step_id, site_id)
    ) WITHOUT ROWID
"""


def cluster(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "sqlite":
        editor.execute("ALTER TABLE ingest_reading RENAME TO ingest_reading_old")
        editor.execute(TABLE)
        editor.execute(
            "INSERT INTO ingest_reading SELECT step_id, site_id, value FROM ingest_reading_old"
        )
        editor.execute("DROP TABLE ingest_reading_old")


class Migration(migrations.Migration):
    dependencies = [("ingest", "0001_initial")]
    operations = [migrations.RunPython(cluster, migrations.RunPython.noop)]
