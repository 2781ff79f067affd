import threading

import pytest

from interpolation.threads import spread


def test_work_after_ctrl_c_is_not_given_to_the_pool_that_was_interrupted(monkeypatch):
    def interrupted(start, stop):
        raise KeyboardInterrupt

    def threads():
        return set(spread(lambda start, stop: threading.current_thread(), 8, 1))

    monkeypatch.setenv("AIRINTERP_THREADS", "2")
    before = threads()
    with pytest.raises(KeyboardInterrupt):
        spread(interrupted, 8, 1)
    assert threads().isdisjoint(before)
