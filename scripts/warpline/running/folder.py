"""The folder that keeps finished runs."""

import contextlib
import hashlib
import json
import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from warpline.errors import UserError
from warpline.files import is_draft, is_own, is_plain_file, locked, new_draft, require_own
from warpline.running.inputs import Inputs
from warpline.running.runs import Outcome, Run

FORMAT = 1
_MANIFEST = "experiment.json"
_LOCK = ".lock"


def short_hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


class Folder:
    """A run is finished exactly when its JSON file exists. A failed one leaves a log, and is tried again."""

    def __init__(self, path: Path, command: Sequence[str], inputs: Inputs, input_words: Sequence[str]) -> None:
        self.path = path
        self._inputs = inputs
        self._inputs_before: dict[Run, dict[str, str]] = {}
        self._manifest: dict[str, Any] = {
            "format": FORMAT,
            "command": list(command),
            "inputs": inputs.named_in(input_words),
        }

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Makes or checks the folder, and keeps other processes out of it."""
        with contextlib.ExitStack() as stack:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
                if self._stored_manifest() is None and not ((self.path / _LOCK).exists() and self._has_runs()):
                    self._require_empty()
                stack.enter_context(locked(self.path / _LOCK, "experiment"))
            except OSError as error:
                raise UserError(f"{self.path}: cannot be used as a folder for runs: {error.strerror}") from None
            self._check_manifest()
            yield

    def file(self, run: Run, suffix: str) -> Path:
        name = re.sub(r"[^A-Za-z0-9_=,+.-]|^[.-]", "_", run.label)[:80]
        if name != run.label or not name:
            name += f"~{short_hash(run.label)}"
        return self.path / "runs" / name / f"replication-{run.replication}{'-antithetic' * run.antithetic}{suffix}"

    def result_target(self, run: Run) -> Path:
        """Where the run's HDF5 file goes. Only an earlier result may be there."""
        path = self.file(run, ".h5").absolute()
        if os.path.lexists(path):
            from warpline.reading.hdf5 import is_result  # slow to load

            require_own(path, is_plain_file(path) and is_result(path))
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def fingerprint(self, run: Run) -> str:
        """Covers all that decides the run's result."""
        return short_hash([self._manifest, run.label, run.words, self._inputs.named_in(run.arguments)])

    def load(self, run: Run) -> Outcome | None:
        """Call it before making the run, too: it notes the run's inputs for `store`."""
        self._inputs_before[run] = self._inputs.named_in(run.arguments)
        try:
            record = json.loads(self.file(run, ".json").read_bytes())
            arguments, inputs, summary, log = (record[key] for key in ("arguments", "inputs", "summary", "log"))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            self._require_free(run)  # a power cut can leave an empty file
            return None
        if tuple(arguments) != run.arguments:
            raise self._refusal(
                f"{run} was run with `{shlex.join(arguments)}`, not `{shlex.join(run.arguments)}`",
                f"delete {self.file(run, '').parent}",
            )
        self._require_same(inputs, self._inputs_before[run])
        return self._with_result_file(Outcome(run, summary, log=log))

    def store(self, outcome: Outcome) -> Outcome:
        run = outcome.run
        log_file = self.file(run, ".failed.log")
        self._require_free(run)
        owns_log = is_own(log_file, f"{run}: ".encode("utf-8", "backslashreplace"))
        if not outcome.finished:
            require_own(log_file, owns_log)
            _write_atomically(log_file, f"{run}: {outcome.error}\n\n{outcome.log}")
            return outcome
        before = self._manifest["inputs"] | self._inputs_before[run]
        if changed := _changed(before, self._inputs.named_in(before)):
            raise UserError(f"{changed} changed during the experiment, so its runs would not be comparable")
        record = {
            "label": run.label,
            "replication": run.replication,
            "antithetic": run.antithetic,
            "arguments": run.arguments,
            "inputs": self._inputs_before[run],
            "summary": outcome.summary,
            "log": outcome.log,
        }
        _write_atomically(self.file(run, ".json"), json.dumps(record) + "\n")
        if owns_log:
            log_file.unlink(missing_ok=True)
        return self._with_result_file(outcome)

    def _with_result_file(self, outcome: Outcome) -> Outcome:
        path = self.file(outcome.run, ".h5")
        return replace(outcome, result_file=path) if path.exists() else outcome

    def _require_free(self, run: Run) -> None:
        record = self.file(run, ".json")
        require_own(record, is_own(record, json.dumps({"label": run.label}).removesuffix("}").encode()))

    def _has_runs(self) -> bool:
        return any(self.path.glob("runs/*/replication-*.json"))

    def _require_empty(self) -> None:
        """But for what a kill or a power cut leaves of a new folder."""
        entries = [path for path in self.path.iterdir() if not is_draft(path)]
        if not all(path.name in (_LOCK, _MANIFEST) and is_own(path, b"") for path in entries):
            raise UserError(f"{self.path}: holds files that are no experiment's; name a new or empty folder")

    def _stored_manifest(self) -> list[Any] | None:
        """Its format, command and inputs. None also for a user's own file of that name."""
        try:
            stored = json.loads((self.path / _MANIFEST).read_bytes())
            return [stored[key] for key in self._manifest]
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def _check_manifest(self) -> None:
        path = self.path / _MANIFEST
        if not self._has_runs():  # nothing to lose, so a mistyped command can be put right
            require_own(path, is_own(path, b'{\n  "format": '))
            _write_atomically(path, json.dumps(self._manifest, indent=2) + "\n")
            return
        if (stored := self._stored_manifest()) is None:
            raise UserError(f"{path}: is missing or damaged, so the origin of the runs beside it is unknown")
        version, command, inputs = stored
        if version != FORMAT:
            raise UserError(f"{path}: has format {version}, and this version of warpline reads format {FORMAT}")
        if command != self._manifest["command"]:
            raise self._refusal(f"was made by another command, `{shlex.join(command)}`")
        self._require_same(inputs, self._manifest["inputs"])

    def _require_same(self, before: Mapping[str, str], now: Mapping[str, str]) -> None:
        if changed := _changed(before, now):
            raise self._refusal(f"its runs were made before a change to {changed}")

    def _refusal(self, cause: str, remedy: str = "delete it") -> UserError:
        return UserError(f"{self.path}: {cause}; name another folder, or {remedy}")


def _changed(before: Mapping[str, str], now: Mapping[str, str]) -> str:
    """A file that has only appeared since was no input."""
    return ", ".join(sorted(name for name, checksum in before.items() if now.get(name) != checksum))


def _write_atomically(path: Path, text: str) -> None:
    """Not synced, which can cost more than a short run: `load` takes a damaged file for a missing one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = new_draft(path)
    try:
        draft.write_text(text, "utf-8", "backslashreplace")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
