"""Output that appears whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from interpolation.errors import InterpolationError


def require_writable(path: str | Path) -> Path:
    """The file that `path` stands for, once links are followed."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise InterpolationError(f"{path} cannot be written: its folder does not exist", "output")
    if target.exists() and not target.is_file():
        raise InterpolationError(f"{path} cannot be written: it is not a file", "output")
    return target


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Gives a file to write, which becomes `path` if all goes well and is removed otherwise."""
    target = require_writable(path)
    draft = target.with_name(f".{secrets.token_hex(8)}{Path(path).suffix}")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        raise InterpolationError(f"{path} cannot be written: {error.strerror}", "output") from None
    try:
        yield draft
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
