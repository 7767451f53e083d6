"""Reads a twin's TOML file."""

from collections.abc import Collection, Mapping
from datetime import date, datetime
from pathlib import Path

from warpline.distributions import FAMILIES
from warpline.errors import unknown
from warpline.running.runner import StrPath
from warpline.running.runs import RESERVED_FLAGS, reserved_flag_in
from warpline.study.document import Document, Key
from warpline.study.reader import read_study
from warpline.twin.parameters import PRIORS, Parameter, Prior, Term
from warpline.twin.sensors import SUPPORTS, Sensor
from warpline.twin.settings import SECONDS, Twin, units_since_1970

_KEYS = (
    *("command", "metrics", "parameters", "readings", "batch", "horizon", "time_column", "unit", "start", "grace"),
    *("forks", "copies", "confidence", "particles", "static_particles", "memory", "alarm", "disk_limit_mb"),
)
_OWN_FLAGS = ("--end", "--warmup", "--seed", "--fork-from", "--pause-at", "--time-limit")
_FEWEST_PARTICLES = 20
_MOST = 100_000


def load_twin(path: StrPath) -> Twin:
    """Relative paths in the file start from its folder."""
    document = Document(Path(path))
    document.table((), _KEYS)
    study = read_study(document)
    if flag := reserved_flag_in(study.command, _OWN_FLAGS):
        raise document.error(("command",), f"leave out {flag}: the twin decides that for each run")
    if not study.metrics:
        raise document.error(("metrics",), 'is needed: what to forecast, such as ["server.mean_wait"]')
    places = document.entries(("parameters",), "prior")
    parameters = {name: _parameter(document, name, key, places) for name, key in places.items()}
    sensors = [_sensor(document, column, key, parameters) for column, key in document.entries(("readings",)).items()]
    for name, entries in (("parameters", parameters), ("readings", sensors)):
        if not entries:
            raise document.error((name,), f"is needed: at least one table [{name}.NAME]")
    _check_motion(document, parameters, places)

    unit = None if document.get(("unit",)) is None else _choice(document, ("unit",), SECONDS)
    time_column = (document.texts(("time_column",)) or [Twin.time_column])[0]
    if time_column in (sensor.column for sensor in sensors):
        raise document.error(("readings", time_column), "is the column of the times")
    batch = _positive(document, ("batch",))
    if (grace := document.number(("grace",), Twin.grace)) < 0:
        raise document.error(("grace",), "cannot be negative")
    forks = _size(document, "forks", 2) or Twin.forks
    return Twin(
        study=study,
        parameters=tuple(parameters.values()),
        sensors=tuple(sensors),
        batch=batch,
        horizon=_positive(document, ("horizon",), batch),
        time_column=time_column,
        unit=unit,
        start=_start(document, unit),
        grace=grace,
        forks=forks,
        copies=min(forks, _size(document, "copies", 1) or Twin.copies),
        confidence=_share(document, "confidence", Twin.confidence),
        particles=_size(document, "particles", _FEWEST_PARTICLES),
        static_particles=_size(document, "static_particles", _FEWEST_PARTICLES),
        memory=_size(document, "memory", 10) or Twin.memory,
        alarm=_share(document, "alarm", Twin.alarm),
        disk_limit_mb=_positive(document, ("disk_limit_mb",), Twin.disk_limit_mb),
    )


def _parameter(document: Document, name: str, key: Key, names: Collection[str]) -> Parameter:
    table = document.table(key, ("prior", "drift", "jump_every", "jump_size", "in_model"))
    if reserved_flag_in([name], (*_OWN_FLAGS, *RESERVED_FLAGS)):
        raise document.error(key, "cannot be a parameter: the twin decides it for each run")
    if ("jump_every" in table) != ("jump_size" in table):
        raise document.error(key, "give both jump_every and jump_size, or neither")
    motion = [part for part in ("drift", "jump_every", "jump_size") if part in table]
    terms = {part: _term(document, (*key, part), names) for part in motion if (part, table[part]) != ("drift", 0)}
    return Parameter(
        name, _prior(document, (*key, "prior")), in_model=document.switch((*key, "in_model"), True), **terms
    )


def _prior(document: Document, key: Key) -> Prior:
    if not document.table(key):
        raise document.error(key, 'is needed, such as { distribution = "lognormal", mu = 0, sigma = 0.5 }')
    distribution = _choice(document, (*key, "distribution"), PRIORS)
    names = FAMILIES[distribution].parameters
    document.table(key, ("distribution", *names))
    first, second = (document.number((*key, name)) for name in names)
    if second <= (first if distribution == "uniform" else 0):
        raise document.error((*key, names[1]), f"must lie above {names[0] if distribution == 'uniform' else 0}")
    return Prior(distribution, first, second)


def _sensor(document: Document, column: str, key: Key, parameters: Collection[str]) -> Sensor:
    document.table(key)
    distribution = _choice(document, (*key, "distribution"), SUPPORTS)
    roles = FAMILIES[distribution].roles
    document.table(key, ("distribution", *roles))
    arguments = {name: _term(document, (*key, name), parameters, role.is_signed) for name, role in roles.items()}
    if not any(isinstance(term, str) for term in arguments.values()):
        raise document.error(key, "names no parameter, so its readings would teach nothing")
    return Sensor(column, distribution, arguments)


def _check_motion(document: Document, parameters: Mapping[str, Parameter], places: Mapping[str, Key]) -> None:
    for name, parameter in parameters.items():
        for part in ("drift", "jump_every", "jump_size"):
            if other := parameters.get(getattr(parameter, part)):
                prior = other.prior
                if (
                    other.drifts
                    or prior.distribution == "normal"
                    or (prior.distribution == "uniform" and prior.first < 0)
                ):
                    raise document.error((*places[name], part), "must name a static parameter that cannot be negative")


def _term(document: Document, key: Key, parameters: Collection[str], signed: bool = False) -> Term:
    if not isinstance(value := document.get(key), str):
        return document.number(key) if signed else _positive(document, key)
    if value not in parameters:
        raise document.error(key, unknown("parameter", value, parameters))
    return value


def _choice(document: Document, key: Key, names: Collection[str]) -> str:
    if not isinstance(value := document.get(key), str) or value not in names:
        raise document.error(key, f"must be one of {', '.join(names)}")
    return value


def _positive(document: Document, key: Key, default: float | None = None) -> float:
    if (value := document.number(key, default)) <= 0:
        raise document.error(key, "must lie above 0")
    return value


def _share(document: Document, name: str, default: float) -> float:
    if not 0 < (value := document.number((name,), default)) < 1:
        raise document.error((name,), f"must lie between 0 and 1, such as {default}")
    return value


def _size(document: Document, name: str, fewest: int) -> int | None:
    if document.get((name,)) is None:
        return None
    if not fewest <= (value := document.count((name,), fewest)) <= _MOST:
        raise document.error((name,), f"must lie from {fewest} to {_MOST}")
    return value


def _start(document: Document, unit: str | None) -> float | None:
    if (start := document.get(("start",))) is None:
        return None
    if unit is None:
        return document.number(("start",))
    if not isinstance(start, date):
        raise document.error(("start",), "with a unit, it must be a time without quotes, such as 2027-01-04T08:00:00")
    return units_since_1970(datetime.fromisoformat(start.isoformat()), unit)
