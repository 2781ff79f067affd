import pytest

from ingest.formats.tracks import read_track
from tests.support.tables import read, refusal, utc

GPX = """<?xml version="1.0"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><time>2020-01-01T00:00Z</time></metadata>
<wpt lat="1" lon="1"/><trk>
<trkseg><trkpt lat="33.7" lon="-84.4"><ele>300</ele><time>2024-04-19T15:00Z</time></trkpt></trkseg>
<trkseg><trkpt lat="33.8" lon="-84.5"><time>2024-04-19T12:00:00-04:00</time></trkpt></trkseg>
</trk></gpx>"""


def test_gpx_gives_its_track_points_by_segment():
    assert read(GPX, reader=read_track, timezone="-7").frame.rows() == [
        (-84.4, 33.7, utc(2024, 4, 19, 15), 0),
        (-84.5, 33.8, utc(2024, 4, 19, 16), 1),
    ]


def test_gpx_that_is_cut_short_is_refused():
    assert "line 5: the XML is damaged" in refusal(GPX[:-40], reader=read_track)


def test_xml_entities_are_never_expanded_or_fetched(tmp_path):
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    (secret := tmp_path / "secret").write_text("2024-04-19T15:00:00Z")
    for entities in (f'<!ENTITY e0 "ha">{laughs}', f'<!ENTITY e12 SYSTEM "{secret.as_uri()}">'):
        content = GPX.replace("<gpx", f"<!DOCTYPE gpx [{entities}]><gpx").replace("300", "&e12;")
        for encoding in ("utf-8", "utf-16"):
            assert "XML entities" in refusal(content.encode(encoding), reader=read_track)


def test_a_cohorts_end_includes_its_day_and_may_settle_the_date_order():
    content = "id,lon,lat,start,end\na,-84,33,01/02/2024,29/02/2024\na,-85,34,01/03/2024,present\n"
    assert read(content, reader=read_track).frame.select("start", "end").rows() == [
        (utc(2024, 2, 1), utc(2024, 2, 29, 23, 59, 59, 999_999)),
        (utc(2024, 3, 1), None),
    ]


@pytest.mark.parametrize("titles", ["time,note", "start,end"])
def test_people_whose_ids_a_spreadsheet_rounded_are_not_merged(titles):
    content = f"id,lon,lat,{titles}\n8.40531E+11,-84,33,2024-04-19,2024-04-20\n"
    assert "line 2: '8.40531E+11' in column 'id' was rounded" in refusal(content, reader=read_track)


@pytest.mark.parametrize("direction", [1, -1], ids=["oldest first", "newest first"])
def test_a_track_through_the_hour_that_clocks_repeat(direction):
    clocks = ["00:50", "01:10", "01:40", "01:55", "01:15", "01:45", "02:05"]
    lines = [f"-84.{at},33,2024-11-03 {clock}\n" for at, clock in enumerate(clocks)]
    content = "lon,lat,time\n" + "".join(lines[::direction])
    track = read(content, reader=read_track, timezone="America/New_York").frame
    assert track["lon"].to_list() == [-84.0, -84.1, -84.2, -84.3, -84.4, -84.5, -84.6]
    assert track["time"].dt.hour().to_list() == [4, 5, 5, 5, 6, 6, 7]


def test_too_many_points(monkeypatch):
    monkeypatch.setattr("ingest.formats.limits.MAX_POINTS", 2)
    assert "limit of 2 points" in refusal(GPX, reader=read_track)


@pytest.mark.parametrize(("title", "lacking"), [("start", "end"), ("end", "start")])
def test_a_cohort_with_half_a_period_is_not_taken_for_a_track(title, lacking):
    content = f"id,lon,lat,{title}\na,-84,33,2024-04-19\n"
    assert f"has '{title}' but no column called {lacking}" in refusal(content, reader=read_track)
    track = read(content, reader=read_track, time_column=title)
    assert track.frame.rows() == [(-84, 33, utc(2024, 4, 19), 0)]


def test_a_track_with_times_may_have_a_column_called_stop():
    content = "lon,lat,time,stop\n-84,33,2024-04-19T15:00Z,Five Points\n"
    assert read(content, reader=read_track).frame.rows() == [(-84, 33, utc(2024, 4, 19, 15), 0)]


def test_other_titles_for_a_cohorts_period():
    row = "a,-84,33,2024-04-19,2024-04-20\n"
    cohort = read(f"id,lon,lat,Move-in date,Move-out date\n{row}", reader=read_track)
    assert cohort.frame["start"].to_list() == [utc(2024, 4, 19)]
    message = refusal(f"id,lon,lat,came,left\n{row}", reader=read_track)
    assert "for a cohort call them start and end" in message
