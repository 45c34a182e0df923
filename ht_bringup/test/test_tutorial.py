"""Runs the commands of docs/tutorial.md on its files. Its set-up steps are those of `make test` itself."""

import re
import shlex
from pathlib import Path

import pytest

from ht_bringup.cli import main

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
FILES = re.findall(r"Save this as `(.*?)`:\n\n```yaml\n(.*?)```", PAGE, re.DOTALL)
SESSIONS = re.findall(r"```console\n\$ htnav (.*?)\n(.*?)```", PAGE, re.DOTALL)
REASON = re.search(r"^> (stopped: .*)", PAGE, re.MULTILINE)[1]


def pattern_of(shown):
    """Decimals may differ, and an ellipsis stands for the rest of its line."""
    return re.sub(r"\d+\\\.\d+", r"[\\d.]+", re.escape(shown)).replace(re.escape(" ..."), ".*")


def test_no_file_or_command_of_the_page_is_overlooked():
    assert (len(FILES), len(SESSIONS)) == (PAGE.count("```yaml"), PAGE.count("\n$ "))


@pytest.mark.parametrize(("command", "shown"), SESSIONS, ids=[command for command, _ in SESSIONS])
def test_a_command_prints_what_the_page_shows(command, shown, tmp_path, monkeypatch, capsys, request):
    if "--gazebo" in command:
        request.getfixturevalue("gazebo")
    monkeypatch.chdir(tmp_path)
    for name, text in FILES:
        Path(name).write_text(text)
    assert main(shlex.split(command)) == 0
    printed = capsys.readouterr().out
    assert re.fullmatch(pattern_of(shown), printed), printed
    if "--report" in command:
        assert REASON in Path("out/patrol/report.html").read_text(encoding="utf-8")
