"""Runs every example in the README and under docs/, and follows every link between the pages.

A page's examples run in order, in a folder of their own that holds `my_ecg.csv`, `study/`, the labelled record `walk`,
`examples/` and a short synthetic stand-in for each database record that the page names. Python examples start with
`signal`, `fs`, `block` and `blocks`; one marked `<!-- board -->` runs under MicroPython as `uqrs run` would run it.

What needs a real board, the network or minutes of work is taken as far as it goes without: its flags are parsed, and
the files and targets that it names must exist. So are the tools and tests that a page names within a sentence.
"""

import argparse
import contextlib
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from array import array
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from mpremote import main as mpremote

from tests.support.helpers import as_recording, ecg, unpacked_wheel, write_record
from tools.__main__ import summaries
from uqrs import profile
from uqrs_host import api, cli

ROOT = Path(__file__).parent.parent
FENCE = re.compile(
    r"^(?:(?P<mark><!-- board -->)\n+)?(?P<indent> *)```(?P<language>.*)\n(?P<code>(?s:.*?))^ *```", re.M
)
INLINE_COMMAND = re.compile(r"`((?:python -m tools|pytest) [^`]+)`")
LINK = re.compile(r"\]\(([^)\s]+)\)")
MPREMOTE_PARSERS = {
    "cp": mpremote.argparse_filesystem,
    "rm": mpremote.argparse_filesystem,
    "mip": mpremote.argparse_mip,
    "run": mpremote.argparse_run,
}
ON_A_BOARD = (":", ":lib/uqrs", f":{profile.BOARD_FILE}")
NOT_RUN = ("pip", "pipx", "sudo", "git", "cd", "source")


@dataclass
class Example:
    line: int
    language: str
    code: str
    on_board: bool


def examples_in(page):
    text = page.read_text()
    return [
        Example(
            text.count("\n", 0, found.start("code")),
            found["language"].strip(),
            re.sub(rf"(?m)^{found['indent']}", "", found["code"]),
            bool(found["mark"]),
        )
        for found in FENCE.finditer(text)
    ]


def prose_of(page):
    return FENCE.sub("", page.read_text())


def name_of(page):
    return page.relative_to(ROOT).as_posix()


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FROM_THE_WHEEL = ROOT / "docs/guides/comparing.md"


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    x, beats = ecg(90)
    table = np.c_[np.arange(len(x)) / 250, (x - 1900) / 1000]
    np.savetxt(folder / "my_ecg.csv", table, "%.3f", ",", header="time_s,ecg_mv", comments="")
    (folder / "study").mkdir()
    for name in ("anna", "ben", "chen"):
        shutil.copy(folder / "my_ecg.csv", folder / "study" / f"{name}.csv")
    shutil.copytree(ROOT / "examples", folder / "examples")
    write_record(folder, "walk")
    return folder


def without(words, flag, values=0):
    if flag not in words:
        return words
    at = words.index(flag)
    return words[:at] + words[at + 1 + values :]


def run_uqrs(words, uqrs_command):
    """Returns the command's output."""
    if "--help" in words or "--version" in words:
        return uqrs_command(*words)[1]
    args = cli.build_parser().parse_args(words)
    if args.command == "flash" and not args.to:
        status, _, err = uqrs_command(*words, "--port", "no-such-port")
        assert status == 1 and "no-such-port" in err, err  # the settings were found good
        return ""
    wireless = "--ble" in words
    if args.command in ("download", "check", "pull") or wireless:
        return ""
    if args.command in ("monitor", "replay"):
        words = without(without(without(words, "--port", 1), "--plot"), "--runtime", 1) + ["--runtime", "cpython"]
        words += ["--seconds", "0.3" if args.command == "monitor" else "5"]
        if getattr(args, "record", None):  # the page may go on to read it, so it gets a longer one
            words = without(words, "--record", 1) + ["--record", f"{args.record}-{len(os.listdir())}"]
            write_record(Path(), args.record.name)
    elif (getattr(args, "runtime", None) or "").startswith("pico"):
        words = without(without(words, "--runtime", 1), "--image", 1) + ["--runtime", "cpython"]
    status, out, err = uqrs_command(*words)
    assert status == 0, err
    return out


class ParsedError(Exception):
    pass


def run_tool(words, monkeypatch):
    """As far as its flags: these take minutes, and some rewrite the firmware."""
    group, name, *flags = words
    assert (group, name) in summaries()
    script = ROOT / "tools" / group / f"{name}.py"
    if "parse_args(" not in script.read_text():
        assert not flags
        return
    parse = argparse.ArgumentParser.parse_args

    def stop(parser, *arguments):
        parse(parser, flags)
        raise ParsedError

    with monkeypatch.context() as patch, pytest.raises(ParsedError):
        patch.setattr(argparse.ArgumentParser, "parse_args", stop)
        patch.setattr(os, "environ", os.environ.copy())
        runpy.run_path(str(script), run_name="__main__")


def check_mpremote(words):
    assert all((ROOT / word).is_file() for word in words if word.endswith((".py", ".json")) and word[0] != ":")
    assert all(word in ON_A_BOARD for word in words if word[0] == ":")
    for step in " ".join(words).split(" + "):
        command, *arguments = step.split()
        if command in ("cp", "rm"):  # short for `fs cp` and `fs rm`, whose flags come first
            flags = [word for word in arguments if word[0] == "-"]
            arguments = [*flags, command, *arguments[len(flags) :]]
        if step != "reset":
            MPREMOTE_PARSERS[command]().parse_args(arguments)


def run_line(line, uqrs_command, monkeypatch):
    words = shlex.split(line, comments=True)
    while words and re.match(r"[A-Z_]+=", words[0]):
        words = words[1:]
    plain = not {"|", "&&", "<", ";"} & set(words) and not any("*" in word or "$" in word for word in words)
    if not words or words[0] in NOT_RUN:
        return
    if words[0] == "uqrs" and plain:
        target = words[words.index(">") + 1] if ">" in words else os.devnull
        Path(target).write_text(run_uqrs(without(words[1:], ">", 1), uqrs_command))
    elif words[0] == "make":
        assert all(re.search(rf"^{target}:", (ROOT / "Makefile").read_text(), re.M) for target in words[1:])
    elif words[0] == "mpremote":
        check_mpremote(words[1:])
    elif words[:3] == ["python", "-m", "tools"]:
        run_tool(without(words[3:], ">", 1), monkeypatch)
    elif words[0] == "pytest" and not any(word.startswith("examples") for word in words):
        assert all((ROOT / word.split("::")[0]).exists() for word in words if word.startswith("tests"))
    elif words[0].startswith(".ci/"):
        assert (ROOT / words[0]).is_file()
    else:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        command = ["bash", "-o", "pipefail", "-c", line]
        done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr


@contextlib.contextmanager
def blaming(place):
    try:
        yield
    except BaseException as error:
        error.add_note(f"in the example at {place}")
        raise


@pytest.mark.parametrize("page", [page for page in PAGES if examples_in(page) and page != FROM_THE_WHEEL], ids=name_of)
def test_every_example_runs(page, originals, tmp_path, monkeypatch, uqrs_command):
    folder = Path(shutil.copytree(originals, tmp_path / "page"))
    examples = examples_in(page)
    code = "\n".join(example.code for example in examples)
    for database, record in {*re.findall(r"\b(mitdb|nstdb|svdb)(?:/(\w+))?", code)}:
        write_record(folder / database, record or "100")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("UQRS_DATA", str(folder))
    x = ecg(90)[0]
    counts = array("h", x.tobytes())
    blocks = [counts[start : start + 2500] for start in range(0, len(counts), 2500)]
    names = {"signal": (x - 1900) / 1000, "fs": 250, "block": blocks[0], "blocks": blocks}
    for example in examples:
        place = f"{name_of(page)}:{example.line}"
        if example.language == "sh":
            for line in example.code.replace("\\\n", " ").splitlines():
                with blaming(f"{place}: {line}"):
                    run_line(line, uqrs_command, monkeypatch)
            continue
        with blaming(place):
            if example.language == "python" and example.on_board:
                Path("on_board.py").write_text(example.code)
                assert api.run("on_board.py", as_recording(x[:2000])).console
            elif example.language == "python":
                exec(compile("\n" * example.line + example.code, str(page), "exec"), names)
            elif example.language == "json":
                json.loads(example.code)
            else:
                assert example.language == "text", "a fence is python, sh, json or text"


def test_the_students_guide_runs_from_the_wheel(tmp_path):
    examples, site = examples_in(FROM_THE_WHEEL), unpacked_wheel(tmp_path)
    lines = [shlex.split(line, True) for e in examples if e.language == "sh" for line in e.code.splitlines()]
    commands = [words[1:] for words in lines if words[0] == "uqrs" and words[1] != "download"]
    for record in {"nstdb/em", *re.findall(r"mitdb/\w+", FROM_THE_WHEEL.read_text())}:
        write_record(tmp_path / Path(record).parent, Path(record).name)
    code = f"""
import sys
sys.path.insert(0, {str(site)!r})
import uqrs
from uqrs_host import cli
assert uqrs.__file__.startswith(sys.path[0]) and cli.__file__.startswith(sys.path[0])
for words in {commands!r}:
    assert cli.main(words) == 0, words
"""
    code += "\n".join(example.code for example in examples if example.language == "python")
    environment = os.environ | {"UQRS_DATA": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    written = [words[at + 1] for words in commands for at, word in enumerate(words) if word in ("-o", "--plot")]
    assert len(written) > 4 and all((tmp_path / name).stat().st_size for name in written)
    assert all(
        name in (tmp_path / "papers.md").read_text() for name in ("swt", "emd-rms", "emd-product", "what", "hos")
    )


def test_every_tool_and_test_named_in_a_sentence_exists(uqrs_command, monkeypatch):
    for page in PAGES:
        for command in INLINE_COMMAND.findall(prose_of(page)):
            with blaming(f"{name_of(page)}: {command}"):
                run_line(command, uqrs_command, monkeypatch)


def anchors_in(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_in(page):
    """The file and the anchor of each relative link."""
    targets = [target.partition("#") for target in LINK.findall(prose_of(page)) if "://" not in target]
    return [((page.parent / path if path else page).resolve(), anchor) for path, _, anchor in targets]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_and_anchor_resolves(page):
    links = links_in(page)
    assert [file for file, _ in links if not file.exists()] == []
    assert [(file, anchor) for file, anchor in links if anchor and anchor not in anchors_in(file)] == []


def test_the_readme_lists_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {file for file, _ in links_in(PAGES[0])}


def test_the_readme_shows_the_ways_in_on_its_first_screen():
    screen = "\n".join((ROOT / "README.md").read_text().splitlines()[:45])
    assert all(
        way in screen for way in ("uqrs flash", "uqrs detect", "uqrs.detect(", "uqrs.start(", "make demo", "make test")
    )
