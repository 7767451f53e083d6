"""The twin's folder. One file holds all its state, so a kill leaves the old state or the new."""

import contextlib
import json
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from warpline.arrays import Floats
from warpline.errors import UserError
from warpline.files import atomic_path, is_draft, is_own, locked, require_own, write_text
from warpline.formats import listed
from warpline.twin.settings import Twin

_FORMAT = 1
_LOCK = "twin.lock"
_LATEST_START = b'{"warnings": ['


class Store:
    def __init__(self, path: Path, twin: Twin, seed: int) -> None:
        self.path = path
        self._file = path / "state.npz"
        self._latest = path / "latest.json"
        settings = asdict(twin) | {"command": twin.study.command, "metrics": twin.study.metrics, "seed": seed}
        del settings["study"], settings["disk_limit_mb"]
        settings["readings"] = settings.pop("sensors")
        self._identity = json.loads(json.dumps(settings | {"format": _FORMAT}))

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        if self.path.exists() and not self.path.is_dir():
            raise UserError(f"{self.path} is a file; name a folder")
        self.path.mkdir(parents=True, exist_ok=True)
        if not (self.path / _LOCK).exists() and any(self.path.iterdir()):
            raise UserError(f"{self.path}: holds files that are no twin's; name a new or empty folder")
        with locked(self.path / _LOCK, "twin"):
            require_own(self._file, not self._file.is_symlink())  # `load` refuses any other file of that name
            self._require_own_latest()
            for draft in filter(is_draft, self.path.iterdir()):
                draft.unlink()
            yield

    def publish(self, update: str) -> None:
        self._require_own_latest()
        write_text(self._latest, update + "\n")

    def _require_own_latest(self) -> None:
        require_own(self._latest, is_own(self._latest, _LATEST_START))

    def save(self, facts: Mapping[str, Any], arrays: Mapping[str, Floats]) -> None:
        text = json.dumps({"identity": self._identity, **facts}, default=vars).encode()
        parts: dict[str, Any] = {"facts": np.frombuffer(text, np.uint8), **arrays}
        with atomic_path(self._file) as draft:
            np.savez(draft, **parts)

    def load(self) -> tuple[dict[str, Any], dict[str, Floats]] | None:
        if not self._file.exists():
            return None
        try:
            with self._file.open("rb") as file, np.load(file) as stored:
                arrays = dict(stored)
            facts = json.loads(arrays.pop("facts").tobytes())
            identity = dict(facts["identity"])
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise UserError(f"{self._file}: is damaged; restore it, or name a new folder to start again") from None
        if changed := [name for name, value in self._identity.items() if identity.get(name) != value]:
            if not facts["count"]:
                return None  # nothing is learnt yet, so a mistyped setting can be put right
            raise UserError(f"{self.path}: was made with other settings ({listed(changed)}); name a new folder")
        return facts, arrays
