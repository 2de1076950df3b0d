import ast
import graphlib
import subprocess
import sys

import pytest
from support import ROOT

PACKAGE = ROOT / "crosscheck"
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports_of(module):
    """Every module of ours that it imports, lazily or for types too."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                found.add(submodule if submodule in MODULES else node.module)
    return found & MODULES.keys() - {"crosscheck"}


def part_of(module):
    return module.split(".")[1]


def dependencies_of_parts():
    graph = {}
    for module in MODULES.keys() - {"crosscheck"}:
        graph.setdefault(part_of(module), set()).update(
            {part_of(other) for other in imports_of(module)} - {part_of(module)}
        )
    return graph


def reachable(graph, part):
    return set().union(graph[part], *(reachable(graph, other) for other in graph[part]))


def test_there_are_no_import_cycles():
    for graph in ({module: imports_of(module) for module in MODULES}, dependencies_of_parts()):
        assert any(graph.values())
        graphlib.TopologicalSorter(graph).prepare()  # raises CycleError


def test_the_two_sides_share_nothing_but_the_case():
    graph = dependencies_of_parts()
    assert not (reachable(graph, "analytic") | reachable(graph, "reference")) & {"meshing", "fem"}
    assert not reachable(graph, "results") & {"analytic", "meshing", "fem"}
    assert "analytic" not in reachable(graph, "fem") | reachable(graph, "meshing")
    assert "case" in reachable(graph, "analytic") & reachable(graph, "fem")


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import crosscheck.cli", "numpy pydantic rich"),
        ("import crosscheck; crosscheck.reference('toroid')", "gmsh skfem matplotlib"),
        ("import crosscheck; crosscheck.run('collar')", "matplotlib meshio jinja2"),
    ],
)
def test_heavy_imports_are_lazy(code, unwanted):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    ).split()
    assert not set(unwanted.split()) & set(loaded)


def test_no_folder_imports_the_underscore_modules_of_another():
    def is_private(module):
        return module.count(".") > 1 and module.rpartition(".")[2].startswith("_")

    trespasses = [
        (module, other)
        for module in MODULES
        for other in imports_of(module)
        if is_private(other) and not f"{module}.".startswith(f"crosscheck.{part_of(other)}.")
    ]
    assert not trespasses
    assert any(map(is_private, imports_of("crosscheck.compare")))


def test_the_folder_reference_does_not_hide_the_function():
    code = "import crosscheck.reference, crosscheck; print(crosscheck.reference('toroid').verdict)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "unchecked"
