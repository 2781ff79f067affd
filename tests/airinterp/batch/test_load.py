import io
from pathlib import Path

import polars as pl
import pytest

from ingest.models import Dataset, Reading
from tests.support.readings import INSIDE, ask, at, stamp
from tests.support.tables import run_command

pytestmark = pytest.mark.django_db


def load(*arguments):
    return run_command("load", "--dataset", "mine", *arguments)


def test_hourly_readings_are_served_and_the_command_agrees_with_the_api(client, capsys):
    assert load("hourly.csv") == 0
    assert capsys.readouterr().out == "mine, pm25: 12 readings added and 0 changed, in 3 hours\n"
    assert ask(client, "times", dataset="mine")["times"] == [stamp(hour) for hour in range(3)]
    pl.DataFrame(INSIDE).write_csv("places.csv")
    for approach in ("reduction", "extension"):
        served = ask(client, "series", dataset="mine", method="idw", approach=approach, **INSIDE)
        flags = ("--method", "idw", "--approach", approach, "--at", "places.csv")
        assert run_command("interpolate", "--dataset", "mine", *flags) == 0
        written = pl.read_csv(io.StringIO(capsys.readouterr().out))
        assert written["value"].to_list() == pytest.approx(served["values"], abs=1e-3)


def test_daily_readings_answer_for_any_time_of_their_day(client):
    assert load("daily.csv") == 0
    answer = ask(client, "interp", dataset="mine", method="idw", time="2024-07-01T23:00Z", **INSIDE)
    assert (answer["value"], answer["averaging"]) == (10, "24h")


def test_loading_again_changes_only_what_differs(client, capsys):
    load("hourly.csv")
    Path("hourly.csv").write_text(Path("hourly.csv").read_text().replace(",10\n", ",99\n"))
    load("hourly.csv")
    assert "0 readings added and 1 changed" in capsys.readouterr().out
    answer = ask(client, "interp", dataset="mine", method="idw", time=stamp(0), **at("A"))
    assert answer["value"] == 99


def test_each_pollutant_is_loaded_and_minutes_are_averaged_into_their_hour(client, capsys):
    Path("a.csv").write_text(
        "id,lon,lat,time,pm25,o3_ppm\n"
        "A,275,33,2024-04-09 00:10,10,0.07\nA,275,33,2024-04-09 00:40,20,\n"
    )
    assert load("a.csv") == 0
    assert "Put 3 readings at the start of their hour" in capsys.readouterr().err
    for pollutant, value in (("pm25", 15), ("o3", 70)):
        (site,) = ask(client, "sites", dataset="mine", pollutant=pollutant)["features"]
        assert (site["geometry"]["coordinates"], site["properties"]["value"]) == ([-85, 33], value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("daily.csv", "mine holds hourly data, and these are daily"),
        ("timeless.csv", "a dataset needs times"),
        ("daily.csv --dataset airnow", "kept for the service's own data"),
        ("daily.csv --dataset a/b", "letters, digits"),
        ("daily.csv broken.csv --dataset other", "broken.csv, line 2"),
        ("long_id.csv --dataset other", "is longer than"),
    ],
)
def test_a_refused_load_stores_nothing(capsys, arguments, message):
    Path("timeless.csv").write_text("lon,lat,pm25\n-85,33,1\n")
    Path("broken.csv").write_text("lon,lat,date,pm25\n-85,33,2024-07-01,x\n")
    Path("long_id.csv").write_text(f"id,lon,lat,date,pm25\n{'a' * 300},-85,33,2024-07-01,1\n")
    load("hourly.csv")
    assert load(*arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert list(Dataset.objects.filter(kind="table").values_list("name", flat=True)) == ["mine"]
    assert Reading.objects.count() == 12


def test_an_unknown_dataset_or_pollutant_lists_the_known_ones(capsys):
    load("hourly.csv")
    assert run_command("interpolate", "--dataset", "other", "--at", "places.csv") == 2
    assert "mine" in capsys.readouterr().err
    flags = ("--dataset", "mine", "--pollutant", "o3", "--at", "places.csv")
    assert run_command("interpolate", *flags) == 2
    assert "--pollutant takes pm25" in capsys.readouterr().err
