"""The progress bar of every analysis."""

from typing import NoReturn

from tqdm.auto import tqdm


def progress_bar(progress: bool | None, unit: str, total: int | None = None) -> "tqdm[NoReturn]":
    """With `progress` None it shows only in a terminal or notebook."""
    return tqdm(total=total, unit=unit, leave=False, disable=None if progress is None else not progress)
