"""An install of airinterp, whose commands run as real processes."""

import httpx

from tests.support.processes import AIRINTERP, Process, environment, free_port, run_airinterp


class Service:
    """Keywords in capitals are environment variables, for all commands or for one."""

    def __init__(self, folder, **variables):
        self.folder = folder
        self.data_dir = folder / "data"
        self.variables = {"AIRINTERP_DATA_DIR": self.data_dir, **variables}
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
        self.processes = []

    def run(self, *arguments, **variables):
        """Runs a command that must succeed, and gives its standard output."""
        result = run_airinterp(*arguments, **self.variables | variables)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def start(self, *arguments, **variables):
        """Starts a command in the background, such as `worker` or `beat`."""
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        process = Process([*AIRINTERP, *arguments], log, environment(**self.variables | variables))
        self.processes.append(process)
        return process

    def serve(self, *arguments, command="serve", **variables):
        """Starts `serve`, or `web` alone, and waits until it answers."""
        process = self.start(command, "--port", self.port, *arguments, **variables)
        process.wait_until(self.answers, "the web server", timeout=600)
        return process

    def close(self):
        self.http.close()
        for process in self.processes:
            process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.close()

    def answers(self):
        try:
            return self.http.get("/healthz")
        except httpx.TransportError:
            return None
