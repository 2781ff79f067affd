import pytest

from airinterp.places.coordinates import parse_coordinates
from airinterp.places.search import nearest, search


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("atl", "Atlanta, GA"),
        ("  PORTLAND ", "Portland, OR"),
        ("Portland, Maine", "Portland, ME"),
        ("portland me usa", "Portland, ME"),
        ("saint louis", "St. Louis, MO"),
        ("st. louis", "St. Louis, MO"),
        ("New York, NY", "New York City, NY"),
        ("montreal", "Montréal, Canada"),
        ("Coeur d\u2019Alene", "Coeur d'Alene, ID"),
        ("Happy Camp", "Happy Camp, CA"),
        ("02134", "Allston, MA 02134"),
        ("30303-1234", "Atlanta, GA 30303"),
        ("Atlanta, GA 30303", "Atlanta, GA 30303"),
    ],
)
def test_the_best_match_comes_first(text, name):
    assert search(text, 5)[0].name == name


def test_a_town_that_both_sources_know_is_listed_once_at_its_position():
    (atlanta,) = search("Atlanta, GA", 5)
    assert (atlanta.lon, atlanta.lat) == pytest.approx((-84.388, 33.749), abs=0.01)


@pytest.mark.parametrize("text", ["", "?!", "00000", "zzzzzz", "95, 195"])
def test_nonsense_finds_nothing(text):
    assert search(text, 5) == []


@pytest.mark.parametrize(
    "text",
    [
        "33.75, -84.5",
        "(33.75 \u221284.5)",
        "33.75N 84.5W",
        "84.5 w, 33.75 n",
        "33°45'N 84°30'0\"W",
    ],
)
def test_coordinates_are_read_as_people_write_them(text):
    assert parse_coordinates(text) == (33.75, -84.5)


def test_a_first_number_that_cannot_be_a_latitude_is_the_longitude():
    assert parse_coordinates("-122.6, 45.5") == (45.5, -122.6)


def test_a_point_is_named_for_its_town_and_the_open_sea_is_not():
    assert nearest(-122.6, 45.5).name == "Portland, OR"
    assert nearest(-140, 30) is None
