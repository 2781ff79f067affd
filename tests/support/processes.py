"""Starting, awaiting and stopping the processes that tests need."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

AIRINTERP = [sys.executable, "-m", "airinterp"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def dead_port():
    """A port of our own that refuses every connection."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, what="the condition", timeout=120):
    """Gives the first true result of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what} after {timeout} s"
        time.sleep(0.1)
    return result


def environment(**variables):
    """That of a user's shell: the real settings, but still no network."""
    inherited = {k: v for k, v in os.environ.items() if k != "DJANGO_SETTINGS_MODULE"}
    return inherited | {name: str(value) for name, value in variables.items()}


def run_airinterp(*arguments, input=None, cwd=None, **variables):
    """Runs a command to its end. Keywords in capitals are environment variables."""
    return subprocess.run(
        [*AIRINTERP, *map(str, arguments)],
        env=environment(**variables),
        input=input,
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )


class Process:
    """A command in the background, in a process group of its own, with its output in a file."""

    def __init__(self, command, log, env=None, **options):
        self.log = log
        with log.open("ab") as output:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **options,
            )

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def wait_until(self, condition, what="the condition", timeout=120):
        """As `wait_until`, but fails at once if the process ends, and shows what it said."""

        def checked():
            assert self.popen.poll() is None, f"{self.popen.args} ended early"
            return condition()

        try:
            return wait_until(checked, what, timeout)
        except AssertionError as error:
            raise AssertionError(f"{error}\n{self.output}") from None

    def stop(self, number=signal.SIGTERM):
        """Asks it to end, and gives its exit status."""
        self.popen.send_signal(number)
        try:
            return self.popen.wait(30)
        finally:
            self.kill()

    def kill(self):
        """Ends it and its children with no warning, as a power cut would."""
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, signal.SIGKILL)
        self.popen.wait()
