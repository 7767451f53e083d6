"""Small queueing networks, written as the tests need them."""

from pathlib import Path


def exponential(mean: float) -> str:
    return f'{{ distribution = "exponential", mean = {mean} }}'


def line(path: str, source: str = "rate = 1", extra: str = "", **resources: str) -> str:
    """Resources one after the other, each given by its keys, with ; between them."""
    names = [*resources, "out"]
    text = f'[in]\nkind = "source"\n{source}\nto = "{names[0]}"\n'
    for (name, keys), following in zip(resources.items(), names[1:], strict=True):
        text += f'[{name}]\nkind = "resource"\n{keys}\n' + f'to = "{following}"\n' * ("to =" not in keys)
    Path(path).write_text(f'{text}[out]\nkind = "sink"\n{extra}'.replace("; ", "\n"))
    return path


TWO_TYPES = '[rush]; kind = "job"; priority = 0; [plain]; kind = "job"; priority = 1'
