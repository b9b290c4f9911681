"""The rules for who may import whom. Imports inside functions, for type checkers and by `load` count too."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

from uqrs import features

ROOT = Path(__file__).parent.parent
MODULES = {
    ".".join(path.relative_to(ROOT / folder).with_suffix("").parts).removesuffix(".__init__"): path
    for folder in ("firmware", "host")
    for path in (ROOT / folder).rglob("*.py")
}


def imports_of(path):
    named = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            named |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:  # only the stand-ins import by relative names
            wholes = (f"{node.module}.{alias.name}" for alias in node.names)
            named |= {whole if whole in MODULES else node.module for whole in wholes}
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("load", "import_module", "__import__")):
            for part in (part for argument in node.args[:1] for part in ast.walk(argument)):
                if isinstance(part, ast.Constant) and str(part.value).startswith("uqrs"):
                    computed = part.value.endswith(".")  # then it may be any module of that package
                    named |= {name for name in MODULES if name.startswith(part.value)} if computed else {part.value}
    return named


GRAPH = {name: imports_of(path) for name, path in MODULES.items()}
GRAPH["uqrs.startup"] |= {feature.part for feature in features.FEATURES if feature.part}


def test_every_module_that_is_named_exists():
    assert {name for named in GRAPH.values() for name in named if name.startswith("uqrs")} <= MODULES.keys()


def test_no_imports_form_a_circle():
    assert "uqrs.tracker" in GRAPH["uqrs.offline.plain"] and "uqrs.offline.plain" in GRAPH["uqrs"]
    graphlib.TopologicalSorter(GRAPH).prepare()


def test_nothing_imports_from_above():
    for name, named in GRAPH.items():
        above = "uqrs_host.cli" if name.startswith("uqrs_host") else "uqrs_host"
        if not name.startswith(("uqrs_host.cli", "uqrs_host.__main__")):
            assert not [other for other in named if other.startswith((above, "tools", "tests"))], name


def test_the_firmware_neither_tunes_the_collector_nor_asks_how_full_the_heap_is():
    """But for the line `stats`."""
    asking = [
        name
        for name, path in MODULES.items()
        if name.startswith("uqrs.") and any(word in path.read_text() for word in ("gc.threshold", "mem_free"))
    ]
    assert asking == ["uqrs.monitor.commands"]


def test_each_folder_has_a_line_in_the_manual():
    manual = (ROOT / "docs" / "development.md").read_text()
    parents = ("firmware/uqrs", "host/uqrs_host", "tools", "tests")
    folders = [path.parent for parent in parents for path in (ROOT / parent).glob("*/__init__.py")]
    assert len(folders) > 25 and not [folder for folder in folders if f"`{folder.name}/`" not in manual]


@pytest.mark.parametrize("flags", [["--to", "board"], ["--port", "no-such-port"]])
def test_flash_imports_no_scientific_library(tmp_path, flags):
    code = "import sys\nfrom uqrs_host import cli\ncli.main(sys.argv[1:])\nprint(*sys.modules)"
    command = [sys.executable, "-c", code, "flash", "--board", "pico", *flags]
    loaded = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.split()
    assert "mpremote" in loaded and not {"numpy", "scipy", "numba", "wfdb", "matplotlib", "pandas"} & set(loaded)
