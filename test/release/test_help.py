import re
import subprocess
import sys

import pytest

from coloc_ros.cli.main import coloc
from support.files import COLOC, ROOT, succeed
from support.manual import coloc_words, parse


@pytest.mark.parametrize("command", ["", *coloc.commands])
def test_help_has_an_example_that_parses_and_imports_no_numpy(command):
    words = [sys.executable, "-X", "importtime", COLOC[1], *command.split(), "--help"]
    done = subprocess.run(words, capture_output=True, text=True, timeout=60, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported and "numpy" not in imported
    example = done.stdout.partition("Example:")[2].partition("\n\n")[0]
    examples = list(coloc_words(example))
    assert any(command in (words[0], "") for words in examples), done.stdout
    for words in examples:
        parse(words)


def test_help_lists_every_command_once_with_the_papers_tools_last():
    text = succeed("--help").stdout
    modules = (ROOT / "coloc_ros/cli").glob("*.py")
    commands = [path.stem for path in modules if "@click.command" in path.read_text()]
    listed = re.findall(r"(?m)^  (\w+)  ", text)
    assert sorted(listed) == sorted(commands)
    assert re.findall(r"(?m)^  (\w+)  ", text.partition("The papers' tools:")[2]) == listed[-3:]
