"""The readings table in plain SQL: model instances would cost thirty times as much."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from django.db import connection

_ROW = np.dtype([("step_id", "i8"), ("site_id", "i8"), ("value", "f8")])
_IDS_PER_STATEMENT = 500


def select(step_ids: Sequence[int], site_ids: Sequence[int] | None = None) -> pl.DataFrame:
    """The steps' readings, from all sites or some: step_id, site_id, value."""
    conditions = [f"step_id IN ({steps})" for steps in id_lists(step_ids)]
    if site_ids is not None:
        conditions = [
            f"{steps} AND site_id IN ({sites})"
            for steps in conditions
            for sites in id_lists(site_ids)
        ]
    fetch = _select_packed if connection.vendor == "postgresql" else _select_tuples
    rows = np.concatenate([np.empty(0, _ROW), *map(fetch, conditions)], dtype=_ROW)
    return pl.DataFrame({name: np.ascontiguousarray(rows[name]) for name in _ROW.names or ()})


def insert(rows: pl.DataFrame) -> None:
    ordered = rows.select("step_id", "site_id", "value").sort("step_id", "site_id")
    copy_into("ingest_reading", ordered)


def copy_into(table: str, rows: pl.DataFrame) -> None:
    """Adds rows of numbers to the table's columns of the same names."""
    quote = connection.ops.quote_name
    target = f"{quote(table)} ({', '.join(map(quote, rows.columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.cursor.copy(f"COPY {target} FROM STDIN (FORMAT csv)") as copy:
                for part in rows.iter_slices(100_000):
                    copy.write(part.write_csv(include_header=False))
        else:
            statement = f"INSERT INTO {target} VALUES ({', '.join(['%s'] * rows.width)})"
            cursor.executemany(statement, rows.iter_rows())  # type: ignore[arg-type]


def delete(rows: pl.DataFrame) -> None:
    with connection.cursor() as cursor:
        for step_id, site_ids in rows.group_by("step_id").agg("site_id").iter_rows():
            for sites in id_lists(site_ids):
                cursor.execute(
                    f"DELETE FROM ingest_reading WHERE step_id = %s AND site_id IN ({sites})",
                    [step_id],
                )


def id_lists(ids: Sequence[int]) -> Iterator[str]:
    """Integers as text for `IN (...)`, in runs that any database accepts."""
    for first in range(0, len(ids), _IDS_PER_STATEMENT):
        yield ",".join(str(int(pk)) for pk in ids[first : first + _IDS_PER_STATEMENT])


def _select_tuples(condition: str) -> np.ndarray:
    with connection.cursor() as cursor, connection.wrap_database_errors:
        cursor.execute(f"SELECT step_id, site_id, value FROM ingest_reading WHERE {condition}")
        return np.fromiter(cursor.cursor, _ROW)


def _select_packed(condition: str) -> np.ndarray:
    """The server packs each step into bytes, so that no row becomes a Python object."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT string_agg(int8send(step_id) || int8send(site_id) || float8send(value), '')"
            f" FROM ingest_reading WHERE {condition} GROUP BY step_id"
        )
        packed = b"".join(row[0] for row in cursor.fetchall())
    return np.frombuffer(packed, _ROW.newbyteorder(">"))
