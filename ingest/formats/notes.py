"""What a reader dropped, merged or assumed, summed over all the files of one reading."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    _counts: dict[str, int | None] = field(default_factory=dict)
    _first: dict[str, str] = field(default_factory=dict)

    def say(self, note: str) -> None:
        self._counts.setdefault(note)

    def count(self, note: str, rows: int, first: str = "") -> None:
        """`note` has `{rows}` where their number goes. `first` says where to find an example."""
        if rows:
            self._counts[note] = (self._counts.get(note) or 0) + rows
            self._first.setdefault(note, first)

    def sentences(self) -> tuple[str, ...]:
        return tuple(self._sentence(note, rows) for note, rows in self._counts.items())

    def _sentence(self, note: str, rows: int | None) -> str:
        if rows is None:
            return f"{note}."
        counted = note.replace("{rows}", "1 row" if rows == 1 else f"{rows:,} rows", 1)
        if not (first := self._first[note]):
            return f"{counted}."
        return f"{counted} ({first})." if rows == 1 else f"{counted} (first in {first})."
