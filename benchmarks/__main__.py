"""Runs benchmarks. A topic is any module in this folder that defines `main()`."""

import argparse
import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from benchmarks import harness

FOLDER = Path(__file__).parent


def topics() -> dict[str, str]:
    """Each topic with the first line of its docstring. Read, since importing them all is slow."""
    found = {}
    for path in sorted(FOLDER.glob("[!_]*.py")):
        module = ast.parse(path.read_text(encoding="utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "main" for node in module.body):
            found[path.stem] = (ast.get_docstring(module) or "").partition("\n")[0]
    return found


def run_here(topic: str, summary: str) -> bool:
    print(f"\n{topic}: {summary}", flush=True)
    try:
        import_module(f"benchmarks.{topic}").main()
    except harness.Unavailable as reason:
        harness.skip(topic, str(reason))
    print(f"  Peak memory of this topic, peers included: {harness.peak_memory_mb():,.0f} MB")
    return not harness.missed


def run_apart(topic: str) -> bool:
    """In a process of its own, so that no topic inherits another's memory or settings."""
    command = [sys.executable, "-m", "benchmarks", "--no-header", topic]
    return subprocess.run(command, cwd=FOLDER.parent, check=False).returncode == 0


def main() -> int:
    known = topics()
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Runs the benchmarks, and exits with 1 if a target is missed.",
        epilog="topics:\n" + "\n".join(f"  {name:18}{text}" for name, text in known.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("topic", nargs="*", help="by default, all")
    parser.add_argument("--no-header", action="store_true", help="do not describe the machine")
    options = parser.parse_args()
    chosen = options.topic or list(known)
    if unknown := [topic for topic in chosen if topic not in known]:
        parser.error(f"no topic {unknown[0]}; there are {', '.join(known)}")
    if not options.no_header:
        print(harness.hardware(), flush=True)
    if len(chosen) == 1:
        return 0 if run_here(chosen[0], known[chosen[0]]) else 1
    failed = [topic for topic in chosen if not run_apart(topic)]
    print(f"\nMissed or failed: {', '.join(failed)}" if failed else "\nNo target was missed.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
