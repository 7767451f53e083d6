"""The twin's loop: read, assimilate a batch, forecast, store."""

import contextlib
import os
import signal
import tempfile
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from tqdm.auto import tqdm

from warpline.errors import UserError
from warpline.findings import Caution
from warpline.formats import precise_percent
from warpline.progress import progress_bar
from warpline.running.runner import StrPath, as_interrupts
from warpline.running.runs import check_seed
from warpline.tables import Style
from warpline.twin.batches import Batch, Batches
from warpline.twin.filtering import Belief
from warpline.twin.forecasting import Copies
from warpline.twin.lines import Lines
from warpline.twin.rows import Cursor, Rows
from warpline.twin.settings import Twin
from warpline.twin.store import Store
from warpline.twin.updates import Estimate, Tracking, Update
from warpline.twin.watching import Watch

_UPDATES_KEPT = 500
_NAMED_PROBLEMS = 5  # of each kind in a batch; the rest are only counted


def follow(
    twin: Twin,
    source: StrPath,
    folder: StrPath | None = None,
    *,
    wait: bool = False,
    final: bool = False,
    seed: int = 1,
    jobs: int | None = None,
    style: Style | None = None,
    on_update: Callable[[Tracking], object] | None = None,
    on_warning: Callable[[Caution], object] | None = None,
    progress: bool | None = None,
) -> Tracking:
    """Reads `source`, a CSV file or "-" for standard input, to its end; with `wait`, a file has no end.

    `final` says that no more readings will come, so the last batch closes too. A `folder` keeps the state, and the same
    call goes on from it. `on_update` hears of each batch once it is stored, and `on_warning` of each problem at once.
    """
    check_seed(seed)
    if jobs is not None and jobs < 1:
        raise UserError(f"the number of jobs must be at least 1, not {jobs}")
    if wait and final:
        raise UserError("readings cannot be both followed and final")
    style = style or Style()
    with contextlib.ExitStack() as stack:
        store = Store(Path(folder or stack.enter_context(tempfile.TemporaryDirectory(prefix="warpline-"))), twin, seed)
        stack.enter_context(store.claimed())
        stack.enter_context(as_interrupts(signal.SIGTERM, signal.SIGHUP))
        bar = stack.enter_context(progress_bar(progress, " batches"))
        session = _Session(twin, store, seed, jobs, bar, on_update, on_warning)
        while True:
            lines = Lines(os.fspath(source), style.encoding, wait=wait, final=final)
            session.read(lines, style)
            if not lines.replaced:
                break
        if final:
            session.finish()
        tracking = session.tracking(bool(lines.unfinished.strip()))
        if not tracking.batches and not tracking.waiting and (final or tracking.rejected):
            raise UserError(f"{lines.name}: holds no reading that can be used")
        return tracking


class _Session:
    """It stores itself only between rows and between batches, where a later process can take over."""

    def __init__(
        self,
        twin: Twin,
        store: Store,
        seed: int,
        jobs: int | None,
        bar: "tqdm[NoReturn]",
        on_update: Callable[[Tracking], object] | None,
        on_warning: Callable[[Caution], object] | None,
    ) -> None:
        self._twin, self._store, self._seed, self._bar = twin, store, seed, bar
        self._on_update, self._on_warning = on_update, on_warning
        self._belief = Belief(
            twin.parameters,
            twin.sensors,
            np.random.default_rng([0, seed]),
            particles=twin.particles,
            static_particles=twin.static_particles,
            memory=twin.memory,
        )
        self._copies = Copies(twin, store.path / "checkpoints", seed, jobs)
        self._batches = Batches(twin, self._reject, twin.start)
        self._cursor, self._watch, self._count = Cursor(), Watch(), 0
        self._updates: deque[Update] = deque(maxlen=_UPDATES_KEPT)
        self._problems: list[Caution] = []
        self._rejected: Counter[str] = Counter()
        self._all_rejected: Counter[str] = Counter()
        if stored := store.load():
            self._belief.restore(stored[1])
            self._restore(stored[0])
        self._copies.prune()
        self._publish()
        self._close_batches()

    def read(self, lines: Lines, style: Style) -> None:
        rows = Rows(self._twin, lines.name, style, self._cursor, self._reject)
        checked = garbled = False
        for chunk in lines.chunks():
            before = asdict(self._cursor)
            for text in chunk:
                if not garbled and (garbled := "\ufffd" in text):  # no error: one bad byte must not end a live twin
                    cause = f"a line is not {style.encoding or 'UTF-8'} text; name the file's encoding with --encoding"
                    self._warn(Caution("encoding", f"{lines.name}: {cause}"))
                if entry := rows.read(text):
                    self._batches.offer(entry)
                    self._close_batches()
            if asdict(self._cursor) != before:
                self._save()
            if not chunk and not checked:
                checked = True
                try:
                    rows.check_header()
                except UserError as error:
                    self._warn(Caution("header", f"{error}. Waiting for it"))
        if not lines.replaced:
            rows.check_end()
        elif lines.unfinished.strip():
            self._reject("malformed", f"{lines.name}: the file was replaced in the middle of its last line")

    def finish(self) -> None:
        self._batches.settle()
        self._close_batches(final=True)
        self._save()

    def tracking(self, unfinished_line: bool = False) -> Tracking:
        warnings = []
        if self._all_rejected:
            counts = ", ".join(f"{count} {kind}" for kind, count in self._all_rejected.items())
            warnings.append(Caution("rejected", f"set aside so far: {counts}"))
        if (waiting := self._batches.waiting) or unfinished_line:
            what = f"{waiting} readings" + " and an unfinished line" * unfinished_line
            warnings.append(
                Caution("waiting", f"{what} wait for their batch to end; if no more will come, pass --final")
            )
        return Tracking(
            twin=self._twin,
            seed=self._seed,
            batches=self._count,
            updates=list(self._updates),
            rejected=dict(self._all_rejected),
            waiting=waiting,
            warnings=warnings,
        )

    def _close_batches(self, final: bool = False) -> None:
        while batch := self._batches.take(final):
            self._copies.check_size()
            self._updates.append(self._update(batch))
            self._count += 1
            self._problems, self._rejected = [], Counter()
            self._save()
            self._copies.prune()
            self._publish()
            self._bar.update()
            if self._on_update:
                with tqdm.external_write_mode():
                    self._on_update(self.tracking())

    def _update(self, batch: Batch) -> Update:
        twin, belief = self._twin, self._belief
        belief.restore(belief.as_arrays())  # as after a restart: the arrays' layout in memory decides the last bits
        belief.random = np.random.default_rng([self._count + 1, self._seed])
        used, share, doubts = self._watch.feed(twin, belief, batch, self._reject)
        forecast = self._copies.forecast(belief, batch.end, self._count)
        doubts += forecast.warnings
        if self._count == 0 and (reach := (twin.forks - 1) / (twin.forks + 1)) < twin.confidence - 1e-9:
            doubts.append(
                Caution("few-forks", f"intervals from {twin.forks} forks hold with only {precise_percent(reach)}")
            )
        for caution in doubts:
            self._warn(caution)
        points, weights = belief.scaled()
        estimates = {
            parameter.name: Estimate.of_particles(parameter.prior.value(column), weights, twin.confidence)
            for parameter, column in zip(belief.parameters, points.T, strict=True)
        }
        time = (self._batches.origin or 0) + batch.end
        return Update(
            time=time,
            until=time + twin.horizon,
            label=twin.label(time),
            readings=used,
            rejected=dict(self._rejected),
            effective_share=share,
            parameters=estimates,
            changes=self._watch.changes(belief),
            forecast=forecast.metrics,
            failed_runs=forecast.failed_runs,
            warnings=[*self._problems, *doubts],
        )

    def _reject(self, kind: str, message: str) -> None:
        self._rejected[kind] += 1
        self._all_rejected[kind] += 1
        if self._rejected[kind] <= _NAMED_PROBLEMS:
            self._problems.append(Caution(kind, message))
            self._warn(self._problems[-1])

    def _warn(self, caution: Caution) -> None:
        if self._on_warning:
            with tqdm.external_write_mode():
                self._on_warning(caution)

    def _publish(self) -> None:
        if self._updates:
            self._store.publish(self._updates[-1].as_json())

    def _save(self) -> None:
        facts = {
            "count": self._count,
            "checkpoints": self._copies.checkpoints,
            "batches": self._batches.as_dict(),
            "cursor": vars(self._cursor),
            "watch": vars(self._watch),
            "updates": list(self._updates),
            "problems": self._problems,
            "rejected": [self._rejected, self._all_rejected],
        }
        self._store.save(facts, self._belief.as_arrays())

    def _restore(self, facts: dict[str, Any]) -> None:
        self._count, self._copies.checkpoints = facts["count"], facts["checkpoints"]
        self._batches.restore(facts["batches"])
        self._cursor, self._watch = Cursor(**facts["cursor"]), Watch(**facts["watch"])
        self._updates.extend(map(Update.from_dict, facts["updates"]))
        self._problems = [Caution(**caution) for caution in facts["problems"]]
        self._rejected, self._all_rejected = map(Counter, facts["rejected"])
