"""A distribution as a model's TOML file writes it."""

from collections.abc import Mapping


def toml_number(value: float, digits: int = 17) -> str:
    return str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(float(f"{value:.{digits}g}"))


def inline_table(family: str, parameters: Mapping[str, float], digits: int = 17) -> str:
    """The value for a key of a model's TOML, or for --set."""
    pairs = "".join(f", {name} = {toml_number(value, digits)}" for name, value in parameters.items())
    return f'{{ distribution = "{family}"{pairs} }}'
