"""One web server with the readings of world.py, for all of a run's processes."""

import fcntl
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.frontend.world import HOURS, publish
from tests.support.service import Service
from tests.support.workbench import write_census


@contextmanager
def shared_site(run_folder):
    """The first process to ask starts it, and stops it once the others have let go."""
    sign = run_folder / "site"
    with ExitStack() as stack:
        with _locked(run_folder / "site.lock", fcntl.LOCK_EX):
            is_first = not sign.exists()
            folder = Path(tempfile.mkdtemp(dir=run_folder)) if is_first else sign.resolve()
            service = stack.enter_context(_service(folder))
            if is_first:
                _start(service)
                sign.symlink_to(folder)
                stack.callback(_wait_for_the_others, sign)
            service.url = service.http.base_url = (folder / "url").read_text()
            stack.enter_context(_locked(folder / "users.lock", fcntl.LOCK_SH))
        yield service


def _service(folder):
    return Service(
        folder,
        AIRINTERP_SOURCE=folder / "airnow",
        AIRINTERP_CENSUS_SOURCE=folder / "bureau",
        AIRINTERP_WEB_WORKERS=1,
    )


def _start(service):
    publish(service.folder / "airnow", HOURS)
    write_census(service.folder / "bureau")
    service.run("ingest")
    service.serve(command="web")
    (service.folder / "url").write_text(service.url)


def _wait_for_the_others(sign):
    """One that comes later still starts a server of its own."""
    folder = sign.resolve()
    with _locked(sign.with_suffix(".lock"), fcntl.LOCK_EX):
        sign.unlink()
    with _locked(folder / "users.lock", fcntl.LOCK_EX):
        pass


@contextmanager
def _locked(path, kind):
    with path.open("a") as file:
        fcntl.flock(file, kind)
        yield
