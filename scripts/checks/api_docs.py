"""Checks that every public name is described. scripts/docs runs it, after Doxygen.

A Python class or function in a module's `__all__` needs a docstring, as do the class's public methods. A C++ type or
function needs a `///` comment, or to stand as code in the users' manual.

Usage: python -m checks.api_docs XML_FOLDER MANUAL_FOLDER MODULE...
"""

import ast
import importlib
import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

_DESCRIPTIONS = ("briefdescription", "detaileddescription")


def names_in_manual(folder: Path) -> set[str]:
    pages = (page for page in folder.rglob("*.md") if page.parent.name != "internals")
    code = (span for page in pages for span in re.findall(r"```cpp.*?```|`[^`\n]+`", page.read_text(), re.DOTALL))
    return {name for span in code for name in re.findall(r"\w+", span)}


def _has_comment(element: ElementTree.Element) -> bool:
    return any("".join(part.itertext()).strip() for part in element if part.tag in _DESCRIPTIONS)


def _cpp_names(folder: Path) -> Iterator[tuple[str, bool]]:
    """The public types and functions by their full names, and whether each has a comment. Each overload is listed."""
    for file in sorted(folder.glob("*.xml")):
        for scope in ElementTree.parse(file).iterfind("compounddef"):
            name = re.sub(r"<.*>", "", scope.findtext("compoundname", ""))
            is_code = scope.get("kind") in ("namespace", "class", "struct") and name.startswith("warpline")
            if not is_code or scope.get("prot", "public") != "public":
                continue
            if scope.get("kind") != "namespace":
                yield name, _has_comment(scope)
            for member in scope.iterfind("sectiondef/memberdef[@prot='public']"):
                own = member.findtext("name", "")
                if member.get("kind") == "enum" or (member.get("kind") == "function" and _is_named(member)):
                    yield f"{name}::{own}", _has_comment(member)


def _is_named(function: ElementTree.Element) -> bool:
    """Constructors, destructors and operators are described by their class."""
    has_result = any(text.strip() for kind in function.iterfind("type") for text in kind.itertext())
    return has_result and not re.match(r"operator\b", function.findtext("name", ""))


def undescribed_in_cpp(folder: Path, manual: set[str]) -> list[str]:
    found = list(_cpp_names(folder))
    described = {name for name, has_comment in found if has_comment}
    return sorted({name for name, _ in found if name not in described and name.rpartition("::")[2] not in manual})


def undescribed_in_python(module_name: str) -> Iterator[str]:
    module = importlib.import_module(module_name)
    for name in module.__all__:
        item = getattr(module, name)
        if inspect.isclass(item) or inspect.isfunction(item):
            # The source is read, because a dataclass makes up a docstring where there is none.
            definition = ast.parse(inspect.getsource(item)).body[0]
            assert isinstance(definition, ast.ClassDef | ast.FunctionDef)
            if not ast.get_docstring(definition):
                yield f"{module_name}.{name}"
            methods = [part.name for part in definition.body if isinstance(part, ast.FunctionDef)]
            for method in methods if inspect.isclass(item) else ():
                if not method.startswith("_") and not inspect.getdoc(getattr(item, method)):
                    yield f"{module_name}.{name}.{method}"


if __name__ == "__main__":
    xml, manual, *modules = sys.argv[1:]
    missing = undescribed_in_cpp(Path(xml), names_in_manual(Path(manual)))
    missing += [name for module in modules for name in undescribed_in_python(module)]
    sys.exit("\n".join(f"{name} is not described" for name in missing) or 0)
