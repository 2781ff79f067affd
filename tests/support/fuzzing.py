"""Seeded damage to files. AIRINTERP_TEST_FUZZ sets how many are tried of each kind."""

import os
import random
import re

from ingest.formats.errors import FormatError
from ingest.formats.options import ReadOptions

ROUNDS = int(os.environ.get("AIRINTERP_TEST_FUZZ", 40))
PIECES = [
    *(piece.encode() for piece in "\n\r\t\0\"',;|:./- <>&#%{}[]()²٣°"),
    *(b"", b"NA", b"-999", b"0", b"1e999", b"1e308", b"9" * 30, b"0000-00-00", b"24:00", b"+99:99"),
    *(b"\xff\xfe", b"\xe9", b"lon", b"time", b"value", b"unit", b"1700000000", b"45401"),
]
OPTIONS = [{}, {}, {"planar": True}, {"timezone": "America/Denver"}, {"decimal": "comma"}]


def damaged(content, chance):
    for _ in range(chance.randint(1, 3)):
        words = [match.span() for match in re.finditer(rb"[^,;|\t\n<>\"]+", content)] or [(0, 0)]
        at = chance.randrange(len(content) + 1)
        first, last = chance.choice([chance.choice(words), (at, at), (at, at + 1)])
        other = content[slice(*chance.choice(words))]
        piece = chance.choice([chance.choice(PIECES), chance.choice(PIECES), other])
        content = content[:first] + piece + content[last:]
    return content[: chance.randrange(len(content) + 1)] if chance.random() < 0.05 else content


def survivors(kind, seed, read, damage=damaged):
    """Each damaged copy that `read(content, options)` does not refuse, with what it gave."""
    read(seed, ReadOptions())
    for round_ in range(ROUNDS):
        chance = random.Random(f"{kind} {round_}")
        content, options = damage(seed, chance), chance.choice(OPTIONS)
        try:
            found = read(content, ReadOptions(**options))
        except FormatError:
            continue
        except BaseException as error:
            error.add_note(f"Round {round_}, {options}: {content!r}")
            raise
        yield content, found
