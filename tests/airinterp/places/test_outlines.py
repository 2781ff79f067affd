import pytest
from shapely import Point

from airinterp.places.outlines import outlines


@pytest.mark.parametrize(
    ("layer", "lon", "lat", "ids"),
    [
        ("states", -84.388, 33.749, ["13"]),
        ("states", -157.86, 21.32, ["15"]),
        ("counties", -84.388, 33.749, ["13121"]),
        ("counties", -86.8, 33.52, ["01073"]),
        ("countries", -75.7, 45.42, ["124"]),
        ("countries", -84.388, 33.749, []),
        ("countries", -87.0, 48.2, []),  # Canada's side of Lake Superior
    ],
)
def test_known_points_lie_in_their_outlines(layer, lon, lat, ids):
    assert [o.id for o in outlines(layer) if o.shape.contains(Point(lon, lat))] == ids
