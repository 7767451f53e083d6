"""What a page is made of, and its HTML. All text is escaped here, so views pass names on as they are."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import jinja2
from markupsafe import Markup

from warpline import __version__
from warpline.errors import printable
from warpline.report.paths import folders_in, top_folders_in, without_folders

_SIGNATURE = b'<meta name="generator" content="Warpline report'


@dataclass(frozen=True)
class Headline:
    """A key figure, shown large at the top of a page or section."""

    label: str
    value: str
    detail: str = ""
    alarming: bool = False


@dataclass(frozen=True)
class Note:
    """A remark in a box, whose colour follows its `tone`."""

    title: str
    text: str = ""
    tone: Literal["good", "plain", "warning", "bad"] = "plain"
    kind = "note"


@dataclass(frozen=True)
class Chart:
    """A picture. `chart` makes one."""

    title: str
    caption: str
    svg: Markup
    wide_svg: Markup | None  # takes the whole row where the screen has room
    legend: Sequence[tuple[str, str]]  # label and colour
    kind = "chart"


@dataclass(frozen=True)
class Cell:
    """A table's cell with a bar or a warning colour. A plain cell is a string."""

    text: str
    bar: float | None = None  # from 0 to 1
    alarming: bool = False


@dataclass(frozen=True)
class Table:
    """Rows of text. A `wide` table takes the page's width, and a `folded` one opens on a click."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    text_columns: int = 1  # the others hold numbers, and align right
    wide: bool = False
    folded: bool = False
    kind = "table"


@dataclass(frozen=True)
class Widget:
    """An interactive picture, from three Jinja templates in the folder `templates` of `package`.

    `name`.html draws the `values`, `name`.css styles them, and `name`.js answers the reader.
    """

    title: str
    caption: str
    package: str
    name: str
    values: Mapping[str, object]
    legend: Sequence[tuple[str, str]] = ()
    kind = "widget"

    @property
    def stem(self) -> str:
        """What the page's loader calls its templates, less their endings."""
        return f"{self.package}/{self.name}"


Block = Note | Chart | Table | Widget


@dataclass
class Section:
    """A part of the page with a heading, and a link to it at the top."""

    title: str
    blocks: list[Block]
    intro: str = ""
    headlines: list[Headline] = field(default_factory=list)


@dataclass
class Page:
    title: str
    subtitle: str
    notes: list[Note]
    headlines: list[Headline]
    sections: list[Section]
    sources: Sequence[str] = ()  # the words of the command, and other values that may be paths


def render(page: Page) -> str:
    widgets = [block for section in page.sections for block in section.blocks if isinstance(block, Widget)]
    of_widgets = jinja2.PrefixLoader({widget.package: jinja2.PackageLoader(widget.package) for widget in widgets})
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader("warpline.report"), of_widgets]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    stems = sorted({widget.stem for widget in widgets})
    scripts = [Markup(templates.get_template(f"{stem}.js").render()) for stem in stems]
    # The page's content security policy lets only the scripts with these hashes run.
    hashes = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]
    html = templates.get_template("page.html").render(
        page=page, version=__version__, widgets=stems, scripts=scripts, hashes=hashes
    )
    texts = [page.title, page.subtitle, *page.sources, *(note.text for note in page.notes)]
    return without_folders(html, folders_in([page.title, *page.sources]) | top_folders_in(texts))


def is_report(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return _SIGNATURE in file.read(256)
