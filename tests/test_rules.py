"""Rules that hold for all the tests and all the source."""

import ast
import inspect
import re
from functools import cache

import networkx as nx

import netrel as nr
from netrel.pickling import Stored
from tests.helpers import ROOT


@cache
def sources(folder="netrel"):
    """The syntax tree of each module, by its full name."""
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
            path.read_text("utf-8")
        )
        for path in sorted((ROOT / folder).rglob("*.py"))
    }


def nodes_in(folder):
    return ((name, node) for name, tree in sources(folder).items() for node in ast.walk(tree))


def test_no_comparison_has_the_default_absolute_tolerance():
    """With it, 0 passes for any value below 1e-12. Use `tests.helpers.close`."""
    assert [
        f"{name}:{node.lineno}"
        for name, node in nodes_in("tests")
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith("approx")
        and "abs" not in [keyword.arg for keyword in node.keywords]
    ] == []


def test_no_cached_property_makes_threads_wait():
    """Use the one in `netrel.support.caching`."""
    assert [
        name
        for name, node in nodes_in("netrel")
        if isinstance(node, ast.ImportFrom)
        and node.module == "functools"
        and "cached_property" in [alias.name for alias in node.names]
    ] == ["netrel.pickling", "netrel.support.caching"]


def test_every_public_class_pickles_as_its_defining_data():
    classes = filter(inspect.isclass, (getattr(nr, name) for name in nr.__all__))
    assert [kind for kind in classes if not issubclass(kind, Stored | Exception | tuple)] == []


def imports_in(node):
    """The import statements that can run: all but those under ``if TYPE_CHECKING``."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    is_for_types = isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING")
    for child in node.orelse if is_for_types else ast.iter_child_nodes(node):
        yield from imports_in(child)


def imported_names(module):
    """The full name of everything that a module imports from netrel."""
    for statement in imports_in(sources()[module]):
        assert not getattr(statement, "level", 0), f"{module} has a relative import"
        home = [statement.module] if isinstance(statement, ast.ImportFrom) else []
        names = (".".join([*home, alias.name]) for alias in statement.names)
        yield from (name for name in names if name.split(".")[0] == "netrel")


def test_no_modules_import_each_other_in_a_circle():
    imports = nx.DiGraph(
        (module, name if name in sources() else name.rpartition(".")[0])
        for module in sources()
        for name in imported_names(module)
    )
    assert imports.has_edge("netrel.systems.network", "netrel.systems.system")
    assert sorted(nx.simple_cycles(imports)) == []


def test_no_private_name_is_imported_from_another_module():
    assert [
        f"{module} imports {name}"
        for module in sources()
        for name in imported_names(module)
        if re.search(r"\._(?!_)", name)
    ] == []
