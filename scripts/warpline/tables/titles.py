"""A cell of a header row, taken apart to be compared with the names of columns."""

import re
from collections import Counter
from difflib import SequenceMatcher

from warpline.tables.units import Unit, find_unit

_FILLER = re.compile(r"[ \t\n_\-.:#*'?\u00a0]")
_GAP = re.compile(r"[ \t\n_\-.,/:#*'()\[\]?]+|(?<=[a-z]{2})(?=[A-Z])")
_BRACKETED = re.compile(r"(.*)[(\[](.*)[)\]]", re.DOTALL)
_HARMLESS = re.compile(r"yyyy.*|[dm].*yy.*|count|no|number|n|qty|pcs|optional|required|date|local|")


def simplify(title: str) -> str:
    """'Flight Time', 'flight_time' and 'FlightTime' all give 'flighttime'."""
    return _FILLER.sub("", title).casefold() or title


class Title:
    def __init__(self, text: str) -> None:
        self.simple = simplify(text)
        if bracketed := _BRACKETED.fullmatch(text):
            self._stem, self._tail = bracketed[1], bracketed[2].strip()
        else:
            words = _words(text)
            self._tail = words.pop() if len(words) > 1 else ""
            self._stem = " ".join(words).removesuffix(" in")
        self._is_bracketed = bracketed is not None
        self.unit: Unit | None = find_unit(self._tail or text)

    def qualifies(self, name: str, *, is_time: bool, is_text: bool) -> bool:
        """Whether it is the name, followed by a unit that the column can take or a remark that changes nothing."""
        is_harmless = is_text or _HARMLESS.fullmatch(_FILLER.sub("", self._tail).lower()) is not None
        return simplify(self._stem) == simplify(name) and (
            (is_time and self.unit is not None) or (self._is_bracketed and is_harmless)
        )

    def resembles(self, name: str, *, is_time: bool, is_text: bool) -> bool:
        """Whether it may be a slip for the name, or another wording of it."""
        spellings = [self.simple, simplify(self._stem)] if self._is_bracketed else [self.simple]
        if any(_is_slip(spelling, simplify(name)) for spelling in spellings):
            return True
        wanted, stem = _roots(name), _roots(self._stem)
        if is_text or not stem:
            return False
        has_unit = is_time and bool(self._tail) and self.unit is not None
        is_alone = not self._tail or self._is_bracketed or has_unit
        is_short_form = (
            wanted.total() == stem.total() == 1 and len(min(stem)) >= 4 and min(wanted).startswith(min(stem))
        )
        return (has_unit and stem <= wanted) or (is_alone and is_short_form) or wanted <= stem + _roots(self._tail)


def _words(title: str) -> list[str]:
    return [word.lower() for word in _GAP.split(title) if word]


def _roots(title: str) -> Counter[str]:
    words = ("time" if word == "duration" else word for word in _words(title))
    return Counter(word.removesuffix("s") if len(word) > 3 else word for word in words)


def _is_slip(own: str, name: str) -> bool:
    is_close = len(name) >= 5 and SequenceMatcher(None, own[:100], name).ratio() >= 0.8
    return own[:1] == name[:1] and (is_close or sorted(own) == sorted(name) or own == name + "s")
