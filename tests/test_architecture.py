import ast
from graphlib import TopologicalSorter

from tests.support import ROOT

# A layer may import from itself and from those before it. Modules not named come last.
LAYERS = [
    "version errors limits files leads labels signals compiled plain runtime console cache",
    "parallel model_folder keras_tools scoring record tasks simulate",
    "readers noise trace",
    "interpret",
    "features",
    "learners",
    "dataset recipes extraction folds training",
    "diagnosis holter cautions model classifier",
]


def imports():
    paths = {
        ".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in ROOT.glob("ecgdx/**/*.py")
    }
    graph = {name.removesuffix(".__init__"): set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ecgdx"):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name.removesuffix(".__init__")] |= {
                    n if n in graph else node.module for n in inner
                }
    return graph


def layer(module):
    part = [*module.split("."), ""][1]
    return next((row for row, names in enumerate(LAYERS) if part in names.split()), len(LAYERS))


def test_imports_run_one_way():
    graph = imports()
    assert "ecgdx.model" in graph["ecgdx.classifier"]
    TopologicalSorter(graph).prepare()  # raises on a cycle
    assert [(a, b) for a, used in graph.items() for b in used if layer(b) > layer(a)] == []
