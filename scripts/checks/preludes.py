"""Chooses headers to precompile for a check that sources compile alone.

A source gets only headers that it includes anyway, so a precompiled header hides no missing include.
"""

import functools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

_COST = 4  # precompiling headers takes about as long as parsing them this often


@functools.cache
def _named_in(file: Path, folders: tuple[Path, ...]) -> tuple[Path | str, ...]:
    """What a file always includes: paths for the project's headers, and names for those of libraries."""
    text = re.sub(r"^#if.*?^#endif", "", file.read_text(), flags=re.MULTILINE | re.DOTALL)
    return tuple(
        next(((folder / name).resolve() for folder in (file.parent, *folders) if (folder / name).is_file()), name)
        for name in re.findall(r'^#include [<"](.*?)[>"]', text, re.MULTILINE)
    )


def _headers_of(source: Path, folders: tuple[Path, ...]) -> list[str]:
    """All that a source includes, directly or not. Each header follows those that it includes."""
    seen, headers = {source}, []

    def visit(file: Path) -> None:
        for header in _named_in(file, folders):
            if isinstance(header, Path) and header not in seen:
                seen.add(header)
                visit(header)
            headers.append(str(header))

    visit(source)
    return list(dict.fromkeys(headers))


def _allowed_for(source: Path, folders: tuple[Path, ...]) -> list[str]:
    """A source starts with its own header, if it has one. That must not see what the source includes after it."""
    first = next(iter(_named_in(source, folders)), None)
    return _headers_of(first if isinstance(first, Path) and first.stem == source.stem else source, folders)


def shared_headers(sources: Sequence[Path], folders: Sequence[Path]) -> Iterator[tuple[list[str], list[Path]]]:
    """Divides the sources into groups, each with headers that all of it includes. The last group has none."""
    headers = {source: _allowed_for(source, tuple(folders)) for source in sources}
    left = {source: set(headers[source]) for source in sources}

    def common(group: Sequence[Path]) -> set[str]:
        return set.intersection(*(left[source] for source in group))

    def saving(group: Sequence[Path]) -> int:
        # Squared, so that a source does not join a large group that shares little.
        return len(common(group)) ** 2 * (len(group) - _COST)

    while left:
        names = sorted(set().union(*left.values()))
        group = max(([one for one in left if name in left[one]] for name in names), key=saving, default=[])
        if not group or saving(group) <= 0:
            break
        shared = common(group)
        yield [header for header in headers[group[0]] if header in shared], group
        left = {source: used for source, used in left.items() if source not in group}
    yield [], list(left)
