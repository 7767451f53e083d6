"""Draws of a distribution's parameters, and the file that keeps them."""

import json
import math
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from warpline.arrays import Floats
from warpline.distributions import family_named
from warpline.errors import UserError
from warpline.files import write_text
from warpline.findings import Caution

FORMAT = "warpline-posterior-1"


@dataclass(frozen=True, eq=False)
class Posterior:
    """`draws` has an equally long array for each sampled parameter; one position in all of them is one joint draw."""

    distribution: str
    draws: dict[str, Floats]
    fixed: dict[str, float] = field(default_factory=dict)
    origin: dict[str, Any] = field(default_factory=dict)
    warnings: list[Caution] = field(default_factory=list)

    def __post_init__(self) -> None:
        needed = family_named(self.distribution).parameters
        if sorted([*self.draws, *self.fixed]) != sorted(needed):
            raise UserError(f"{self.distribution} needs each of {', '.join(needed)} once, as draws or fixed")
        shapes = {np.shape(values) for values in self.draws.values()}
        if len(shapes) != 1 or len(shapes.pop()) != 1 or not len(self):
            raise UserError("the draws must be lists of numbers, all of one length")
        finite = all(np.isfinite(values).all() for values in self.draws.values())
        if not (finite and all(map(math.isfinite, self.fixed.values()))):
            raise UserError("the parameters must be finite numbers")

    def __len__(self) -> int:
        return len(next(iter(self.draws.values())))

    def draw(self, number: int) -> dict[str, float]:
        """All parameters, in the family's order."""
        names = family_named(self.distribution).parameters
        return {name: float(self.draws[name][number]) if name in self.draws else self.fixed[name] for name in names}

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = True) -> None:
        """Writes the draws as JSON."""
        record = {
            "format": FORMAT,
            "distribution": self.distribution,
            "fixed": self.fixed,
            "origin": self.origin,
            "warnings": [asdict(caution) for caution in self.warnings],
            "draws": {name: np.asarray(values).tolist() for name, values in self.draws.items()},
        }
        write_text(path, json.dumps(record) + "\n", overwrite=overwrite)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Posterior":
        """Reads a file that `save` wrote."""
        try:
            data = Path(path).read_bytes()
        except OSError as error:
            raise UserError(f"{path}: {error.strerror}") from None
        try:
            record = json.loads(data.decode("utf-8-sig"))
            if record["format"] != FORMAT:
                raise UserError(f"has the format '{record['format']}', and this version reads '{FORMAT}'")
            return Posterior(
                str(record["distribution"]),
                {name: np.array(values, dtype=np.float64) for name, values in record["draws"].items()},
                {name: float(value) for name, value in record.get("fixed", {}).items()},
                dict(record.get("origin", {})),
                [Caution(str(one["kind"]), str(one["message"])) for one in record.get("warnings", [])],
            )
        except UserError as error:
            raise UserError(f"{path}: {error}") from None
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            raise UserError(f"{path}: is no posterior, or is damaged; `warpline fit --bayes -o` writes one") from None
