"""Write the lists of files for `mpremote mip install`. Run it after adding, moving or removing a firmware file."""

import argparse
import json
from pathlib import Path

import uqrs
from uqrs_host.install import sources

ROOT = Path(__file__).parents[2]


def _listing(files: list[str], root: str) -> str:
    urls = ",\n".join(f"    {json.dumps([name, f'{root}firmware/{name}'])}" for name in files)
    return f'{{\n  "version": "{uqrs.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


def contents() -> dict[Path, str]:
    """None names another as a dependency, since mpremote would look for that in the current folder."""
    packages = sources.packages()
    core = {ROOT / "package.json": _listing(packages.pop(sources.CORE), "")}
    return core | {ROOT / "mip" / f"{name}.json": _listing(files, "../") for name, files in packages.items()}


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    for stale in ROOT.glob("mip/*.json"):
        stale.unlink()
    for path, content in contents().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(content)


if __name__ == "__main__":
    main()
