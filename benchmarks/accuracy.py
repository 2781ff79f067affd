"""Auto's accuracy against the AirNow recipe, by nested cross-validation. Takes a few minutes."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np

from benchmarks.harness import check, note, threads
from benchmarks.workloads import data_path, hourly, papers_samples
from interpolation import IDW, Auto, Kriging
from interpolation.arrays import Floats
from interpolation.threads import thread_count
from interpolation.validation import validate

FILES = {
    "PM2.5": "pm25_2024-04",
    "O3": "o3_2024-04",
    "NO2": "no2_2024-04",
    "PM10": "pm10_2024-04",
    "Smoke 2020": "pm25_smoke_2020-09",
    "Smoke 2015": "pm25_smoke_2015-08",
}
BAD_AIR = 35.4


@dataclass(frozen=True)
class Figures:
    """Auto's, unless named otherwise. Ratios are to the recipe, on the same readings."""

    readings: int
    recipe_rmse: float
    kriging_rmse_ratio: float
    rmse_ratio: float
    mae_ratio: float
    bias: float  # over the mean
    held: float
    held_at_top: float
    f1: float
    recipe_f1: float


def main() -> None:
    data_path("hourly")
    # A fit is partly Python, so processes keep the cores busier than its own threads do.
    spawning, cores = multiprocessing.get_context("spawn"), thread_count()
    with threads(1), ProcessPoolExecutor(min(cores, len(FILES) + 1), spawning) as pool:
        gaps = pool.submit(gap_filling)
        figures = dict(zip(FILES, pool.map(by_site, FILES.values()), strict=True))
    _print_table(figures)
    _check_targets(figures)
    mae, held = gaps.result()
    check("2009, random 10-fold MAE", mae, at_most=2.3)
    note("2009, inside the 90% interval", f"{held:.1%}")


def by_site(name: str) -> Figures:
    """Every reading of a file. Each of the ten folds tunes and calibrates afresh."""
    done = validate(hourly(name), [IDW(max_lag=0), Kriging(), Auto()], floor=0)
    recipe, kriging, auto = done.results
    assert auto.low is not None
    assert auto.high is not None
    observed, estimates = done.observed[done.scored], auto.estimates[done.scored]
    inside = ((auto.low <= done.observed) & (done.observed <= auto.high))[done.scored]
    return Figures(
        readings=len(observed),
        recipe_rmse=recipe.scores.rmse,
        kriging_rmse_ratio=kriging.scores.rmse / recipe.scores.rmse,
        rmse_ratio=auto.scores.rmse / recipe.scores.rmse,
        mae_ratio=auto.scores.mae / recipe.scores.mae,
        bias=auto.scores.bias / observed.mean(),
        held=inside.mean(),
        held_at_top=inside[estimates >= np.quantile(estimates, 0.9)].mean(),
        f1=_f1(estimates, observed),
        recipe_f1=_f1(recipe.estimates[done.scored], observed),
    )


def gap_filling() -> tuple[float, float | None]:
    result = validate(papers_samples(), Auto(), "random", floor=0).results[0]
    return result.scores.mae, result.interval_coverage


def _f1(estimates: Floats, observed: Floats) -> float:
    said, was = estimates > BAD_AIR, observed > BAD_AIR
    return 2 * np.sum(said & was) / max(1, said.sum() + was.sum())


def _print_table(figures: dict[str, Figures]) -> None:
    rows = [
        ("Readings", "readings", ","),
        ("AirNow recipe, RMSE", "recipe_rmse", ".2f"),
        ("Kriging, RMSE ratio", "kriging_rmse_ratio", ".3f"),
        ("Auto, RMSE ratio", "rmse_ratio", ".3f"),
        ("Auto, MAE ratio", "mae_ratio", ".3f"),
        ("Auto, bias", "bias", "+.1%"),
        ("Inside the 90% interval", "held", ".1%"),
        ("The same, top tenth", "held_at_top", ".1%"),
    ]
    print(" " * 30 + "".join(f"{title:>12}" for title in figures))
    for title, name, style in rows:
        cells = (f"{getattr(each, name):>{style}}".rjust(12) for each in figures.values())
        print(f"       {title:23}{''.join(cells)}")


def _check_targets(figures: dict[str, Figures]) -> None:
    files = figures.values()
    rmse = [each.rmse_ratio for each in files]
    check("RMSE ratio, geometric mean", geometric_mean(rmse), at_most=0.87)
    check("RMSE ratio, worst file", max(rmse), at_most=0.95)
    check("MAE ratio, geometric mean", geometric_mean(e.mae_ratio for e in files), at_most=0.9)
    check("Bias, worst file", 100 * max(abs(each.bias) for each in files), "%", at_most=5)
    for title, each in figures.items():
        if title.startswith("Smoke"):
            name = f"{title}, F1 above {BAD_AIR} (the recipe's is {each.recipe_f1:.3f})"
            check(name, each.f1, at_least=each.recipe_f1 - 0.01)
    held = [100 * each.held for each in files]
    check("Inside the 90% interval, lowest file", min(held), "%", at_least=87)
    check("Inside the 90% interval, highest file", max(held), "%", at_most=93)
    top = 100 * min(each.held_at_top for each in files)
    check("The same in the top tenth of estimates, lowest file", top, "%", at_least=80)
