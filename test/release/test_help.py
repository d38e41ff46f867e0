import subprocess
import sys

import pytest

from coloc_ros.cli.main import coloc
from support.files import COLOC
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
