"""Write the known answers of the viper loops. Run it after changing a loop.

The firmware runs on a model of viper, and for each function a few of its calls are kept. A loop that the workloads in
answering/workloads.py do not reach needs one there.
"""

import argparse
import sys
import traceback
from collections.abc import Callable
from types import ModuleType

from tools.generate.answering import answer_file, workloads
from tools.generate.answering.choice import Chooser
from uqrs import imports
from uqrs.kernels import viper
from uqrs_host.install.sources import ANSWERS, loops


def capture() -> dict[str, Chooser]:
    """Must run before any module that loads a loop has been imported."""
    choosers = {name: Chooser(path.read_text(encoding="utf-8")) for name, path in loops().items()}

    def load(name: str, usual: Callable[[str], ModuleType] = imports.load) -> ModuleType:
        return choosers[name].module.loops if name in choosers else usual(name)

    imports.load, viper.HAS_EMITTER, viper.NETWORK_LOOP = load, True, "uqrs.kernels.loop_network_native"
    viper.driver = lambda function: function
    sys.modules["uqrs.kernels.vector"] = None  # type: ignore[assignment]  # which leaves the stock back end
    for workload in workloads.ALL:
        try:
            workload()
        except Exception:  # the others' loops still get their answers, and its own are reported as unreached
            traceback.print_exc()
    return choosers


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    modules, unreached = {}, []
    for name, chooser in capture().items():
        calls = chooser.chosen()
        if missing := [f"{name}.{f}" for f in chooser.module.signatures if f not in chooser.module.entered]:
            unreached += missing
        else:
            modules[name] = calls
            print(f"{name}: {len(calls)} calls, {len(answer_file.encode({name: calls}))} bytes")
    print(f"{ANSWERS.write_bytes(answer_file.encode(modules))} bytes in {ANSWERS}")
    if unreached:
        raise SystemExit(f"no workload calls {', '.join(unreached)}; add one to tools/generate/answering/workloads.py")


if __name__ == "__main__":
    main()
