"""The one entry to the project's tools: `python -m tools GROUP NAME ...`, from a checkout."""

import ast
import runpy
import sys
from pathlib import Path

GROUPS = ("bench", "train", "generate")


def summaries() -> dict[tuple[str, str], str]:
    """Each tool's group and name, and the first line of its docstring. A tool is a module that can be run."""
    found = {}
    for group in GROUPS:
        for path in sorted(Path(__file__).with_name(group).glob("*.py")):
            source = path.read_text(encoding="utf-8")
            if '__name__ == "__main__"' in source:
                found[group, path.stem] = str(ast.get_docstring(ast.parse(source))).splitlines()[0]
    return found


def main() -> None:
    tools, chosen = summaries(), tuple(sys.argv[1:3])
    if chosen not in tools:
        print("usage: python -m tools GROUP NAME [--help]\n")
        for (group, name), summary in tools.items():
            print(f"  {group + ' ' + name:<20}{summary}")
        sys.exit(0 if chosen in ((), ("--help",), ("-h",)) else 2)
    del sys.argv[1:3]
    runpy.run_module("tools." + ".".join(chosen), run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    main()
