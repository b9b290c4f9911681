import json
import os

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["BROWSER"] = "true"  # a program that does nothing
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.support.images import find_image
from uqrs_host import cli

pytest_plugins = ["tests.support.needs"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """Give an empty cache and no databases, with downloads on. The test points them at a server of its own."""
    monkeypatch.setenv("UQRS_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("UQRS_DATA", raising=False)
    monkeypatch.delenv("UQRS_DOWNLOADS")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


@pytest.fixture(params=["stock", pytest.param("ulab", marks=pytest.mark.slow)])
def image(request):
    return find_image(request.param)


@pytest.fixture
def stock_image():
    return find_image("stock")


@pytest.fixture
def pico2_image():
    return find_image("stock", "pico2")


@pytest.fixture
def uqrs_command(capsys):
    """Runs the command line in this process; returns (status, standard output, standard error)."""

    def run(*arguments):
        try:
            status = cli.main([str(a) for a in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def refusal(uqrs_command):
    """Runs a command that must fail with one line, and returns that line."""

    def run(*arguments):
        status, out, err = uqrs_command(*arguments)
        complaints = [line for line in err.splitlines() if line.startswith("uqrs")]
        assert status != 0 and out == "" and len(complaints) == 1 and err.endswith(complaints[0] + "\n"), err
        return complaints[0]

    return run


@pytest.fixture
def hrv(uqrs_command):
    """Runs `uqrs hrv`, and returns its JSON, with standard error under "said"."""

    def run(*words):
        status, out, err = uqrs_command("hrv", *words, "--format", "json")
        assert status == 0, err
        return json.loads(out) | {"said": err}

    return run
