"""Takes the folders out of absolute paths, since they name people and projects, and a report gets sent on."""

import contextlib
import re
import shlex
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from markupsafe import escape

_START = r"(?<![\w.<+/~)\]])(?:file://)?"
_WHOLE_VALUE = re.compile(r"""(?:^|(?<=[="']))/.*""", re.DOTALL)
_LONGEST_PATH = 4096


def folders_in(values: Iterable[str]) -> set[str]:
    """Of values that may be a path, or end in one. Only there is it certain that a space does not end the path."""
    paths = (found[0][:_LONGEST_PATH] for value in values if (found := _WHOLE_VALUE.search(value)))
    return {str(folder) for path in paths for folder in PurePosixPath(path).parents if folder.name}


def top_folders_in(texts: Iterable[str]) -> set[str]:
    """Of the paths within sentences."""
    return {top for text in texts for top in re.findall(_START + r"(/[\w.-]+)/", text)}


def words_of(command: str) -> list[str]:
    try:
        return shlex.split(command)
    except ValueError:
        return command.split()


def without_folders(html: str, folders: Iterable[str]) -> str:
    """A path counts if it starts in one of `folders` or of this machine's. So an LP named /rack/1 keeps its name."""
    known = set(folders)
    with contextlib.suppress(OSError):
        known |= {str(top) for top in Path("/").iterdir()}
    known |= {folder.replace("'", quoted) for folder in known for quoted in ("'\\''", "'\"'\"'")}  # as in a command
    spellings = sorted(known | {str(escape(folder)) for folder in known}, key=len, reverse=True)
    start = "|".join(map(re.escape, spellings))
    return re.sub(rf"""{_START}(?:{start})/+(?:[^/\s<>",=]+/+)*(?=[^\s<"/])""", "", html)
