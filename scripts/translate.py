"""Brings the Spanish catalogues up to date with the source, and compiles them. Needs gettext.

    .venv/bin/python scripts/translate.py

It lists the messages that have no translation. Fill them in, in frontend/locale, and run it again.
The compiled catalogues are committed, so that an install needs no gettext.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import polib

ROOT = Path(__file__).parents[1]
CATALOGUES = ROOT / "frontend" / "locale" / "es" / "LC_MESSAGES"
DOMAINS = ("django", "djangojs")


def extract(domain: str) -> polib.POFile:
    """The messages that the source marks. makemessages writes beside them, so it gets a copy."""
    with tempfile.TemporaryDirectory() as folder:
        for package in ("airinterp", "frontend"):
            unwanted = shutil.ignore_patterns("__pycache__", "locale", "*.json")
            shutil.copytree(ROOT / package, Path(folder, package), ignore=unwanted)
        Path(folder, "locale").mkdir()
        command = [sys.executable, "-m", "django", "makemessages", "--locale=es", "--no-location"]
        search_path = {"PATH": str(Path(shutil.which("xgettext") or "").parent)}
        subprocess.run(
            [*command, f"--domain={domain}", "--verbosity=0"],
            cwd=folder,
            env=search_path,
            check=True,
        )
        return polib.pofile(Path(folder, "locale", "es", "LC_MESSAGES", f"{domain}.po").read_text())


def main() -> int:
    if shutil.which("xgettext") is None:
        sys.exit("xgettext was not found. Install GNU gettext.")
    missing = []
    for domain in DOMAINS:
        catalogue = polib.pofile(str(CATALOGUES / f"{domain}.po"), wrapwidth=100)
        catalogue.merge(extract(domain))
        catalogue[:] = sorted((e for e in catalogue if not e.obsolete), key=lambda e: e.msgid)
        catalogue.save()
        catalogue.save_as_mofile(str(CATALOGUES / f"{domain}.mo"))
        missing += [f"{domain}.po: {entry.msgid}" for entry in catalogue.untranslated_entries()]
    print(*missing or ["Every message is translated."], sep="\n")
    return 1 if missing else 0


if __name__ == "__main__":
    sys.exit(main())
