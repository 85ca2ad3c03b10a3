"""What comes beside a request: files, a long list, a plant. The parts' names are stored."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import accumulate, count, starmap, takewhile, zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, Self

from lotwise.operations.operation import Inputs
from lotwise.store.records import Part
from lotwise.tables.formats.sheet import Source

_PART_BYTES, _SHORTEST_ROW = 1 << 20, 50
ITEMS, PLANT, PREVIOUS_PLAN, _NAMES = "items", "plant", "previous_plan", "file_names"
_BESIDE_FILES = (ITEMS, PLANT, PREVIOUS_PLAN)


class Uploads(NamedTuple):
    pieces: Mapping[str, Callable[[], Iterable[bytes]]] = {}
    """By the name of its parts: `file`, `file.1` and so on, `items`, `plant`, `previous_plan`."""
    file_names: Sequence[str | None] = ()
    """Kept only for a kind that takes several files."""
    size: int = 0
    """Of the files or of a long body."""

    @classmethod
    def of_files(
        cls, files: Sequence[Callable[[], Iterable[bytes]]], names: Sequence[str | None], size: int
    ) -> Self:
        return cls({_file_part(place): each for place, each in enumerate(files)}, names, size)

    @classmethod
    def stored(cls, parts: Collection[str], read_all: Callable[[str], Iterable[bytes]]) -> Self:
        """Find a run's uploads among the names of its stored parts."""
        files = takewhile(parts.__contains__, map(_file_part, count()))
        names = json.loads(b"".join(read_all(_NAMES))) if _NAMES in parts else ()
        return cls(
            {each: partial(read_all, each) for each in (*files, *_BESIDE_FILES) if each in parts},
            names,
        )

    def with_pieces(self, pieces: Mapping[str, Callable[[], Iterable[bytes]]]) -> Self:
        return self._replace(pieces={**self.pieces, **pieces})

    def fit_in(self, most_bytes: int) -> bool:
        """Tell whether the uploads are this small, counting a short row as one of usual length."""
        pieces = (piece for own in self.pieces.values() for piece in own())
        sizes = (max(len(piece), _SHORTEST_ROW * piece.count(b"\n")) for piece in pieces)
        return all(total <= most_bytes for total in accumulate(sizes))

    def parts(self) -> Iterator[Part]:
        for name, pieces in self.pieces.items():
            buffer, position = bytearray(), 0
            for piece in pieces():
                buffer += piece
                if len(buffer) >= _PART_BYTES:
                    yield Part(name, bytes(buffer), position)
                    buffer, position = bytearray(), position + 1
            yield Part(name, bytes(buffer), position)
        if self.file_names:
            yield Part(_NAMES, json.dumps(self.file_names).encode())

    @contextmanager
    def on_disk(self) -> Iterator[Inputs]:
        if not self.pieces:
            yield Inputs()
            return
        with TemporaryDirectory(prefix="lotwise-", ignore_cleanup_errors=True) as folder:
            paths = {name: Path(folder, name) for name in self.pieces}
            for name, pieces in self.pieces.items():
                with paths[name].open("wb") as file:
                    file.writelines(pieces())
            beside = [paths.pop(name, None) for name in _BESIDE_FILES]
            files = starmap(Source, zip_longest(paths.values(), self.file_names))
            yield Inputs([*files], *beside)


def pieces_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, _PART_BYTES), b"")


def _file_part(place: int) -> str:
    return f"file.{place}" if place else "file"
