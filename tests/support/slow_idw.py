"""IDW from its definition, one target at a time, sharing no code with the kernels."""

import numpy as np

DAY = np.timedelta64(1, "D")


def ground_distances(lon, lat, lons, lats, distance):
    if distance == "planar":
        return np.hypot(lons - lon, lats - lat)
    east, north = np.radians((lons - lon + 180) % 360 - 180), np.radians(lats - lat)
    rings = np.cos(np.radians(lat)) * np.cos(np.radians(lats))
    haversine = np.sin(north / 2) ** 2 + rings * np.sin(east / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def site_value(times, values, time, lag, extrapolate):
    close = np.ones(len(times), bool) if lag is None else abs(times - time) <= lag
    days, values = (times[close] - time) / DAY, values[close]
    if len(days) and (extrapolate or days.min() <= 0 <= days.max()):
        return np.interp(0, days, values)
    return np.nan


def usable_samples(model, samples, time):
    """The lon, lat, distance in time and value of all that may count at one time."""
    if samples.time is None:
        return samples.lon, samples.lat, np.zeros(len(samples)), samples.value
    if model.approach == "extension":
        lags = abs(samples.time - time)
        keep = np.ones(len(lags), bool) if model.lag is None else lags <= model.lag
        gaps = lags[keep] / DAY * model.time_scale
        return samples.lon[keep], samples.lat[keep], gaps, samples.value[keep]
    sites, lag = samples.sites, model.lag
    series = zip(
        *(np.split(c, sites.start[1:-1]) for c in (samples.time, samples.value)), strict=True
    )
    values = np.array([site_value(*one, time, lag, model.extrapolate) for one in series])
    keep = ~np.isnan(values)
    return sites.lon[keep], sites.lat[keep], np.zeros(keep.sum()), values[keep]


def estimate(model, lon, lat, lons, lats, gaps, values):
    ground = ground_distances(lon, lat, lons, lats, model.distance)
    keep = ground <= (model.max_distance or np.inf) * (1 + 1e-9)
    if not keep.any() or ground.min() > (model.reach or np.inf) * (1 + 1e-9):
        return np.nan
    distances, values = np.hypot(ground, gaps)[keep], values[keep]
    if distances.min() == 0:
        return values[distances == 0].mean()
    count = len(values) if model.neighbors == "all" else min(model.neighbors, len(values))
    chosen = distances <= np.sort(distances)[count - 1] * (1 + 1e-9)
    return np.average(values[chosen], weights=(distances.min() / distances[chosen]) ** model.power)


def slow_series(model, lon, lat, times, samples=None):
    """As `model.predict_series`. It reads only the fitted model's settings and samples."""
    rows = []
    for time in times:
        usable = usable_samples(model, samples or model.samples, time)
        rows.append([estimate(model, x, y, *usable) for x, y in zip(lon, lat, strict=True)])
    return np.array(rows)
