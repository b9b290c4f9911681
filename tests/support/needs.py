"""A pytest plugin for what tests need from outside: it fetches a few records, and tells what was lacking."""

import functools
import os
import sys
from collections import Counter

import pytest

from uqrs_host import physionet
from uqrs_host.cache import DATABASES, find_data
from uqrs_host.errors import UserError, one_line
from uqrs_host.runtimes import provision

REPLAYED = ("mitdb/100", "mitdb/101", "mitdb/119", "mitdb/203", "mitdb/208", "mitdb/233")


def pytest_addoption(parser):
    parser.addoption("--fetch-records", action="store_true", help="download the records of the replay tests first")


def pytest_configure(config):
    """Only this step may download. A test of a download turns the switch on for a server of its own."""
    if chosen := os.environ.get("UQRS_DATA"):
        os.environ["UQRS_DATA"] = os.path.abspath(chosen)  # since tests change their folder
    if config.getoption("--fetch-records") and not hasattr(config, "workerinput"):
        try:
            for name in REPLAYED:
                find_data(name) or physionet.fetch(name, physionet.BRIEF_S)
        except (UserError, OSError) as error:
            print(f"{one_line(error)}; the tests that need it cannot run", file=sys.stderr)
    os.environ["UQRS_DOWNLOADS"] = "off"


def _lacking(reason):
    if os.environ.get("UQRS_TESTS_STRICT"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def data():
    """Give a function that finds a database or a record."""

    def find(name):
        database = name.partition("/")[0]
        if path := find_data(name):
            return path.resolve()
        if database in DATABASES:
            _lacking(f"{database} is missing, or not whole; `uqrs download {database}` gets it")
        _lacking(f"{database} is missing; put it into the folder UQRS_DATA names (see Checks in docs/development.md)")

    return find


@functools.cache
def _attempt(install, *arguments):
    try:
        return install(*arguments)
    except UserError as error:
        return error


def installed(install, *arguments):
    """Call a function of `provision` once, and treat a package that cannot be had like a missing database."""
    outcome = _attempt(install, *arguments)
    if isinstance(outcome, UserError):
        _lacking(str(outcome))
    return outcome


@pytest.fixture(scope="session", autouse=True)
def _packages_from_npm():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(provision, "npm_package", functools.partial(installed, provision.npm_package))
        yield


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """End with each reason for a skip, once. The reasons say how to get what is missing."""
    result = yield
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    if reasons:
        terminalreporter.section("skipped tests, and what they need", yellow=True)
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count:4}  {reason}")
    return result
