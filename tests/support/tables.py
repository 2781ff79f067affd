"""Users' files, made in memory, and the commands that read them, run in this process."""

import io
import zipfile
from datetime import UTC, datetime
from importlib import import_module

import pytest

from ingest.formats.errors import FormatError
from ingest.formats.files import NamedStream
from ingest.formats.measurements import read_measurements
from ingest.formats.options import ReadOptions


def utc(*parts):
    """A time as the readers give it: in UTC, with no zone."""
    return datetime(*parts, tzinfo=UTC).replace(tzinfo=None)


def upload(content, name="a.csv"):
    return NamedStream(name, io.BytesIO(content.encode() if isinstance(content, str) else content))


def read(content, name="a.csv", reader=read_measurements, **options):
    return reader(upload(content, name), ReadOptions(**options))


def refusal(content, name="a.csv", reader=read_measurements, **options):
    with pytest.raises(FormatError) as caught:
        read(content, name, reader, **options)
    return str(caught.value)


def rows(measurements):
    return measurements.frame.select("site", "lon", "lat", "time", "value").rows()


def values(measurements):
    return measurements.frame["value"].to_list()


def zipped(files):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for name, content in files.items():
            writer.writestr(name, content)
    return archive.getvalue()


def workbook(**sheets):
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(cells):
                sheet.write_row(line, 0, row)
    return file.getvalue()


def parquet(frame):
    file = io.BytesIO()
    frame.write_parquet(file)
    return file.getvalue()


def run_command(name, *arguments):
    """Gives the exit status. What the command prints is left for `capsys`."""
    command = import_module(f"airinterp.management.commands.{name}").Command()
    try:
        command.run_from_argv(["airinterp", name, *map(str, arguments)])
    except SystemExit as ending:
        return ending.code
    return 0
