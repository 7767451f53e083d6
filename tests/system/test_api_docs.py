"""The check of scripts/docs finds the names that nothing describes, and the manual's links lead somewhere."""

import re
import shutil
from pathlib import Path

import pytest
from conftest import ROOT
from outside import call

from checks.api_docs import names_in_manual, undescribed_in_cpp, undescribed_in_python

HEADER = """
namespace warpline {
namespace detail { struct Hidden {}; }
struct Bare {};
/// Has a comment.
class Shown {
 public:
  Shown();
  /// Has one too.
  void overloaded(int);
  void overloaded(double);
  void in_manual();
  void forgotten();
 private:
  struct Part {};
  void helper();
};
}
"""
MODULE = '''
from dataclasses import dataclass
__all__ = ["Bare", "Shown", "bare"]
@dataclass
class Bare:
    size: int
class Shown:
    """Has a docstring."""
    @property
    def forgotten(self): pass
    def _helper(self): pass
def bare(): pass
def unlisted(): pass
'''


@pytest.mark.skipif(not shutil.which("doxygen"), reason="needs Doxygen, which scripts/docs installs")
def test_cpp_names_need_a_comment_or_a_place_in_the_manual():
    Path("sample.hpp").write_text(HEADER)
    Path("page.md").write_text("Call `shown.in_manual()`. Plain words such as forgotten do not count.")
    settings = (ROOT / "docs/Doxyfile").read_text() + "INPUT = sample.hpp\nOUTPUT_DIRECTORY = .\nGENERATE_HTML = NO\n"
    Path("Doxyfile").write_text(settings)
    call("doxygen")
    assert undescribed_in_cpp(Path("xml"), names_in_manual(Path())) == ["warpline::Bare", "warpline::Shown::forgotten"]


def test_python_names_need_a_docstring(monkeypatch):
    Path("sample_api.py").write_text(MODULE)
    monkeypatch.syspath_prepend(Path.cwd())
    assert list(undescribed_in_python("sample_api")) == [
        "sample_api.Bare",
        "sample_api.Shown.forgotten",
        "sample_api.bare",
    ]


def test_the_manuals_links_lead_to_files_and_headings():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []


def test_the_index_lists_every_page():
    index = (ROOT / "docs/README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*/*.md") if f"({page.parent.name}/{page.name})" not in index] == []
