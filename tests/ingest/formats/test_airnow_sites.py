import gzip

import pytest

from ingest.formats.airnow.hourly import parse_hourly
from ingest.formats.airnow.sites import locate, parse_sites, with_likely_offsets
from ingest.formats.errors import FormatError
from tests.support.airnow import HOUR, SITES, hourly_lines, site_lines

V2 = (
    "StationID|AQSID|FullAQSID|Parameter|SiteName|Status|AgencyName|Longitude|Latitude|GMTOffset\n"
    "392040131030|040131030|392040131030|O3|Abroad|Active|X|139.7|35.7|9.00\n"
    "040131030|040131030|840040131030|O3|Phoenix|Inactive|Y|-112.1|33.5|-7.00\n"
    "CC0090606|000090606|124CC0090606|O3|Alberta|Active|Z|-113.5|53.5|-7.00\n"
)


def sites(text):
    return parse_sites(text.encode(), "sites.dat").frame


def test_latitude_comes_before_longitude():
    assert sites(site_lines({"A": (-100, 40)})).rows() == [
        ("A", -100, 40, "Listed A", "Test Agency", -6)
    ]


def test_sites_at_zero_blank_or_off_the_globe_are_not_used():
    text = site_lines({"A": (-100, 40), "B": (0, 0), "C": ("", ""), "D": (40, -100)})
    parsed = parse_sites(text.encode(), "sites.dat")
    assert parsed.frame["site"].to_list() == ["A"]
    assert [(r.reason, r.count) for r in parsed.rejections] == [("no position", 3)]


def test_a_list_as_a_european_spreadsheet_saves_it():
    listed = site_lines({"10730023": (-86.815, 33.553), "8.40531E+11": (-100, 40)})
    parsed = parse_sites(listed.replace("|", ";").replace(".", ",").encode(), "sites.csv")
    assert parsed.frame.select("site", "lon", "lat").rows() == [("010730023", -86.815, 33.553)]
    assert [r.reason for r in parsed.rejections] == ["site id was rounded by a spreadsheet"]


def test_a_site_list_in_cp437():
    data = site_lines({"A": (-100, 40)}).encode().replace(b"Listed A", b"Z\x82phirin")
    assert parse_sites(data, "sites.dat").frame["name"].to_list() == ["Zéphirin"]


def test_inactive_sites_are_kept_but_an_active_row_gives_the_position():
    inactive = site_lines({"A": (-90, 30), "B": (-91, 31)}).replace("Active", "Inactive")
    found = sites(inactive + site_lines({"A": (-100, 40)}).replace("PM2.5", "O3"))
    assert found.select("site", "lon").rows() == [("A", -100), ("B", -91)]


def test_version_2_joins_on_station_id_then_the_full_id_then_the_short_one():
    names = dict(sites(V2).select("site", "name").rows())
    assert names["040131030"] == names["840040131030"] == "Phoenix"
    assert names["000090606"] == names["124CC0090606"] == names["CC0090606"] == "Alberta"


def test_a_title_another_separator_and_spaced_names_change_nothing():
    saved = "Sites\n" + V2.replace("|", ";").replace("FullAQSID", "Full AQSID")
    assert sites(saved).equals(sites(V2))


def test_a_header_that_lacks_a_column_is_named():
    with pytest.raises(FormatError, match="line 1: the header has no Longitude column"):
        sites(V2.replace("Longitude", "Lng"))


def test_readings_take_the_lists_position_and_full_name():
    readings = parse_hourly(hourly_lines(HOUR, {"A": 1, "X": 2}).encode(), "a.dat").frame
    located = locate(readings, sites(site_lines(SITES)))
    assert located.select("site", "lon", "name").rows() == [
        ("A", -100, "Listed A"),
        ("X", None, "Site X"),
    ]


def test_an_offset_of_zero_is_believed_only_near_greenwich():
    text = site_lines({"Accra": (-0.2, 5.6), "Tucson": (-111, 32.3)}).replace("-6.00", "0.00")
    assert with_likely_offsets(sites(text))["utc_offset"].to_list() == [0, -7]


def test_the_real_lists(real_data):
    first = (real_data / "airnow/today/monitoring_site_locations.dat").read_bytes()
    second = (real_data / "airnow-variants/Monitoring_Site_Locations_V2.dat.gz").read_bytes()
    for data in (first, gzip.decompress(second)):
        found = parse_sites(data, "sites.dat").frame
        assert found.filter(site="380130004").select("lon", "lat").row(0) == pytest.approx(
            (-102.402, 48.642), abs=1e-3
        )
        assert "Bécancour" in found["name"]
