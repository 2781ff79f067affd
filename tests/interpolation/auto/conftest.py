import numpy as np
import pytest

from interpolation import Auto
from tests.support.simulated_air import simulated_air

_AIR = simulated_air(sites=260, steps=16)


@pytest.fixture(scope="package")
def air():
    return _AIR.sites(np.s_[:100])


@pytest.fixture(scope="package")
def unseen():
    """More sites in the same air, which no fit is given."""
    return _AIR.sites(np.s_[100:])


@pytest.fixture(scope="package")
def model(air):
    return Auto().fit(air.samples)
