"""Ids, which spreadsheets take for numbers and round."""

import polars as pl

from ingest.formats.columns.table import Table
from ingest.formats.limits import LONGEST_ID

ROUNDED_ID = r"^\d([.,]\d{1,9})?[eE]\+\d\d$"


def read_ids(table: Table, role: str, *, of_people: bool = False) -> pl.Series:
    """A site or a place is also known by its position, but a person by the id alone."""
    ids = table.text(role)
    table.refuse(
        ids.str.len_chars() > LONGEST_ID, role, f"is over the limit of {LONGEST_ID} characters"
    )
    rounded = ids.str.contains(ROUNDED_ID)
    if of_people:
        cause = "was rounded by a spreadsheet, so it may stand for several; save the ids as text"
        table.refuse(rounded, role, cause)
    table.remark(rounded, "Kept {rows} whose id a spreadsheet seems to have rounded, as in 1.0E+10")
    return ids
