"""What README.md and docs/ tell a reader to type, or to follow."""

import re
import shlex

from coloc_ros.cli.main import coloc
from support.files import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    return [
        text for language, text in FENCED.findall(page.read_text(encoding="utf-8")) if language in languages
    ]


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def commands(page):
    """One a line, from blocks and from the text."""
    spans = [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]
    return "\n".join([*blocks(page, "", "sh", "bash", "console"), *spans]).replace("\\\n", " ")


def words_after(program, text):
    for line in re.findall(
        rf"(?:^|&&) *(?:\$ )?(?:\w+=\S+ )*(?:\S*with-env |\S*bin/)?{program} (.*?)(?=&&|$)",
        text,
        re.MULTILINE,
    ):
        words = shlex.split(re.sub(r"\[.*?\]|\bOPTIONS\b|\.\.\.| [|>] .*", "", line), comments=True)
        if words:
            yield tuple(words)


def coloc_words(text):
    return words_after("coloc", text)


def parse(words):
    """Raises what click would. A command's name alone is only a mention of it."""
    name, *rest = [word for word in words if word not in ("--help", "--version")] or ["run"]
    assert name in coloc.commands, f"there is no `coloc {name}`"
    if rest:
        coloc.commands[name].make_context(name, rest)
