"""Ties posteriors to a model's keys and flags."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from warpline.distributions import family_named
from warpline.distributions.toml import inline_table, toml_number
from warpline.errors import UserError, unknown
from warpline.fitting.posterior import Posterior
from warpline.study import Study
from warpline.study.document import Document, Key
from warpline.study.reader import KEYS, read_study


@dataclass(frozen=True)
class UncertainInput:
    """`key` is a key for --set, or a flag such as --gate-time. It gets the whole distribution, or one `parameter`.

    Inputs that share one Posterior object share its draws.
    """

    key: str
    posterior: Posterior
    parameter: str | None = None

    def __post_init__(self) -> None:
        names = family_named(self.posterior.distribution).parameters
        if self.parameter is not None and self.parameter not in names:
            raise UserError(unknown("parameter", self.parameter, names))
        if self.parameter is None and self.key.startswith("-"):
            raise UserError(f"the flag {self.key} takes a number, so name a parameter, as in FILE#{names[-1]}")

    def arguments(self, number: int) -> tuple[str, str]:
        """The flag and value that give the model the draw of that number."""
        values = self.posterior.draw(number)
        text = (
            toml_number(values[self.parameter]) if self.parameter else inline_table(self.posterior.distribution, values)
        )
        return (self.key, text) if self.key.startswith("-") else ("--set", f"{self.key}={text}")


class InputLoader:
    """Reads each file once, so that the keys which name it share its draws."""

    def __init__(self) -> None:
        self._posteriors: dict[Path, Posterior] = {}

    def load(self, key: str, reference: str, folder: Path = Path()) -> UncertainInput:
        """`reference` is FILE or FILE#PARAMETER."""
        name, mark, parameter = reference.rpartition("#")
        if not mark or (folder / reference).exists():
            name, parameter = reference, ""
        path = folder / name
        if path.resolve() not in self._posteriors:
            self._posteriors[path.resolve()] = Posterior.load(path)
        return UncertainInput(key, self._posteriors[path.resolve()], parameter or None)

    def load_pairs(self, pairs: Iterable[str]) -> Iterator[UncertainInput]:
        for pair in pairs:
            key, _, reference = pair.partition("=")
            if not key or not reference:
                raise UserError(f"--posterior takes KEY=FILE, such as server.service=service.json, not '{pair}'")
            yield self.load(key, reference)


def load_uncertain_study(
    path: str | os.PathLike[str], loader: InputLoader | None = None
) -> tuple[Study, list[UncertainInput]]:
    """Reads a study file with its table `posteriors`."""
    document = Document(Path(path))
    document.table((), KEYS)
    study, loader, inputs = read_study(document), loader or InputLoader(), []
    for key, reference in _leaves(document.table(("posteriors",)), ("posteriors",)):
        if not isinstance(reference, str):
            raise document.error(key, "must be the name of a file, in quotes")
        try:
            inputs.append(loader.load(".".join(key[1:]), reference, study.cwd))
        except UserError as error:
            raise document.error(key, str(error)) from None
    return study, inputs


def _leaves(table: Mapping[str, object], prefix: Key) -> Iterator[tuple[Key, object]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*prefix, name))
        else:
            yield (*prefix, name), value
