"""Stores what this version makes, for every later one to open.

`python -m tests.release.record` uses a small install as people would, with simulated readings, and
writes its data folder, its backup and its answers to `stored/VERSION`.
"""

import json
import shutil
import sqlite3
import tarfile
import tempfile
from contextlib import closing
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path

import numpy as np

from tests.release.installs import ACCOUNT, FOLDER, SETTINGS, answer, finished, row_counts
from tests.support.airnow import HOUR, Mirror, WebServer, hourly_lines
from tests.support.processes import wait_until
from tests.support.service import Service
from tests.support.streams import GRID, fleet

_RANDOM = np.random.default_rng(0)
_POSITIONS = _RANDOM.uniform((-101, 39), (-99, 41), (24, 2)).round(3).tolist()
SITES = {f"SIM{number:02}": position for number, position in enumerate(_POSITIONS)}
HOURS = [HOUR + timedelta(hours=number) for number in range(6)]
PLACE = "lon=-100&lat=40"
MEASUREMENTS = "site,lon,lat,date,pm25\n" + "".join(
    f"{site},{lon},{lat},2024-01-0{day},{lat - 30 + day:.1f}\n"
    for site, (lon, lat) in SITES.items()
    for day in (1, 2, 3)
)
PLACES = "id,lon,lat,population\nwest,-100.5,40,100\neast,-99.5,40,300\n"
TRACK = "lon,lat,time\n-100,40,2024-01-02T12:00Z\n-100.01,40,2024-01-02T12:05Z\n"


def record(target):
    with tempfile.TemporaryDirectory() as scratch, Service(Path(scratch), **SETTINGS) as service:
        source = _source(service.folder / "source")
        service.run("ingest", "--source", source.url, "--start", HOURS[0], "--end", HOURS[-1])
        source.stop()
        service.run("exclude", "SIM03", "--start", HOURS[4], "--reason", "Simulated fault")
        service.run("rebuild")
        service.serve(command="web")
        service.start("worker", "--queue", "jobs")
        service.start("consume")
        key = _sign_up(service)
        questions = [*_of_airnow(), *_use_the_workbench(service), *_push_a_stream(service)]
        answers = {question: answer(service, question) for question in questions}
        for process in service.processes:
            process.stop()
        target.mkdir(parents=True)
        service.run("backup", target / "backup.zip")
        expected = {"key": key, "rows": row_counts(service), "answers": answers}
        (target / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
        _pack(service.data_dir, target / "data.tar.xz")


def _source(folder):
    mirror = Mirror(folder)
    mirror.list_sites(SITES)
    for number, hour in enumerate(HOURS):
        values = {
            site: round(20 + 5 * (lon + 100) + number + _RANDOM.normal(), 1)
            for site, (lon, _) in SITES.items()
            if _RANDOM.random() < 0.9
        }
        mirror.publish(hour, hourly_lines(hour, values) + hourly_lines(hour, values, "OZONE"))
    return WebServer(folder)


def _of_airnow():
    for method in ("idw", "sf", "kriging", "auto"):
        yield f"/api/series?{PLACE}&method={method}"
    yield from (f"/api/{route}?{PLACE}" for route in ("interp", "aqi", "triangulation"))
    yield from ("/api/times", "/api/sites?pollutant=o3", "/api/sites/SIM03/series")
    yield "/api/tiles/4/3/6.png"


def _sign_up(service):
    token = _post(service, "/api/auth/signup", json=ACCOUNT)["token"]
    service.http.headers["Authorization"] = f"Bearer {token}"
    key = _post(service, "/api/auth/keys", json={"name": "Worth nothing"})["key"]
    service.http.headers["Authorization"] = f"Bearer {key}"
    return key


def _use_the_workbench(service):
    def upload(name, content, role):
        made = _post(service, "/api/uploads", files={"file": (name, content)}, data={"role": role})
        finished(service, made["job"])
        return made["id"]

    samples = upload("simulated.csv", MEASUREMENTS, "measurements")
    places, track = upload("places.csv", PLACES, "places"), upload("walk.csv", TRACK, "track")
    for each in (samples, places, track):
        yield from (f"/api/uploads/{each}", f"/api/uploads/{each}/rows")
    common = {"samples": samples, "method": "idw"}
    orders = [
        ("load", {"upload": samples, "dataset": "kansas"}),
        ("interpolate", {**common, "at": places}),
        ("validate", {**common, "power": [1, 2], "folds": 3}),
        ("exposure", {**common, "track": track}),
    ]
    for kind, parameters in orders:
        made = _post(service, "/api/jobs", json={"kind": kind, "parameters": parameters})
        job = finished(service, made["id"])
        yield (route := f"/api/jobs/{job['id']}")
        yield from (f"{route}/files/{file['name']}" for file in job["result"].get("files", ()))
    yield from ("/api/datasets/kansas/rows", f"/api/series?dataset=kansas&{PLACE}")


def _push_a_stream(service):
    _post(service, "/api/datasets", json={"name": "bikes", "grid": GRID, "simulated": True})
    readings = [reading for second in range(4) for reading in fleet(second, 10 + second)]
    _post(service, "/api/datasets/bikes/readings", json=readings)
    series = "/api/series?dataset=bikes&lon=-99.5&lat=40.5"
    wait_until(lambda: len(answer(service, series)["values"]) == 4, "the stream's windows")
    return ["/api/datasets/bikes", series]


def _post(service, route, **request):
    response = service.http.post(route, **request)
    assert response.is_success, response.text
    return response.json()


def _pack(data_dir, archive):
    with closing(sqlite3.connect(data_dir / "airinterp.sqlite3")) as database:
        database.execute("VACUUM")
    shutil.rmtree(data_dir / "queue", ignore_errors=True)
    with tarfile.open(archive, "w:xz") as tar:
        tar.add(data_dir, ".")


if __name__ == "__main__":
    record(FOLDER / version("airinterp"))
