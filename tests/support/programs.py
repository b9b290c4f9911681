import json
import textwrap

import pytest

from tests.support.helpers import as_recording, ecg
from uqrs_host import api
from uqrs_host.install.sources import EXAMPLES
from uqrs_host.programs import drivers

__all__ = ["EXAMPLES", "heart", "needs", "printed", "run"]


def heart(seconds):
    """A recording, and the times of its R peaks."""
    x, beats = ecg(seconds)
    return as_recording(x), beats / 250


def run(folder, code, recording, **options):
    (folder / "program.py").write_text("import json, time\nimport uqrs\n" + textwrap.dedent(code))
    return api.run(folder / "program.py", recording, **options)


def printed(outcome):
    """Each line, as JSON."""
    return [json.loads(line.text) for line in outcome.lines]


def needs(package):
    """For `mip=`. Tests never download it."""
    if not drivers.folder(package).is_dir():
        pytest.skip(f"{package} is not in {drivers.folder(package).parent}; `uqrs run --mip {package}` fetches it")
    return [package]
