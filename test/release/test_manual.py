import re
import shutil
import subprocess
import sys
from textwrap import indent

import pytest

from coloc_ros.config.team import RobotSettings
from coloc_ros.config.team_file import load_team
from support.files import ROOT, succeed
from support.manual import PAGES, blocks, coloc_words, commands, parse, prose, words_after
from support.public import public_names

COMMANDS = sorted({words for page in PAGES for words in coloc_words(commands(page))})


def examples(language, pattern=""):
    """One case for each block of that language in which the pattern occurs."""
    return [
        pytest.param(text, id=f"{page.relative_to(ROOT)} {number}")
        for page in PAGES
        for number, text in enumerate(blocks(page, language))
        if re.search(pattern, text, re.MULTILINE)
    ]


PROGRAMS = examples("python")
WHOLE_FILES = examples("yaml", "^version:")
ROBOT_SETTINGS = examples("yaml", r"\A(odometry|camera|compass):")


def shortened(words):
    """A quick form of the command, or None if it needs ROS, or something that the reader has to bring."""
    name, *rest = words
    given = [word for word in rest if re.search(r"[A-Z]{2}|\.(yaml|csv|zip)$", word)]
    if not rest or {"--help", "--from"} & {*rest} or not all((ROOT / word).is_file() for word in given):
        return None
    is_shipped = rest[0] in ("demo", "out/demo", *given)
    if name in ("run", "compare", "convert") and is_shipped:
        fewer = ["--robots", "6"] if "--robots" in rest else []
        return [*words, "--duration", "3", *fewer, *([] if name == "convert" else ["--no-report"])]
    if (name in ("analyze", "check") and is_shipped) or name == "init":
        return words
    if name == "swarm" and "--simulate" not in rest:
        return words
    return [*words, "--quick"] if name == "reproduce" and rest[0] in ("elor", "kumar") else None


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """The shipped files, after the first command of all."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in ("config", "examples"):
        shutil.copytree(ROOT / name, folder / name)
    succeed("run", "demo", "--duration", 20, "--no-report", cwd=folder)
    return folder


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_a_command_parses(words):
    parse(words)


@pytest.mark.parametrize("words", list(filter(shortened, COMMANDS)), ids=" ".join)
def test_a_command_on_shipped_files_runs(words, checkout, tmp_path):
    succeed(*shortened(words), cwd=shutil.copytree(checkout, tmp_path / "checkout"))


def test_the_examples_are_found():
    assert len(COMMANDS) > 20 and len(list(filter(shortened, COMMANDS))) > 4
    assert PROGRAMS and WHOLE_FILES and ROBOT_SETTINGS


@pytest.mark.parametrize("code", PROGRAMS)
def test_python_runs(code, tmp_path):
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, timeout=600)


@pytest.mark.parametrize("text", WHOLE_FILES)
def test_a_team_or_scenario_file_passes_the_check(text, tmp_path):
    (tmp_path / "file.yaml").write_text(text, encoding="utf-8")
    succeed("check", tmp_path / "file.yaml")


@pytest.mark.parametrize("text", ROBOT_SETTINGS)
def test_settings_load_under_a_robots_name(text, tmp_path):
    (tmp_path / "team.yaml").write_text("version: 1\nrobots:\n  scout:\n" + indent(text, "    "))
    assert load_team(tmp_path / "team.yaml").robots["scout"] != RobotSettings()


def test_the_scripts_exist():
    scripts = [words[0] for page in PAGES for words in words_after("python", commands(page))]
    assert scripts and [script for script in scripts if not (ROOT / script).is_file()] == []


def test_make_targets_executables_and_launch_arguments_exist():
    text = "\n".join(map(commands, PAGES))
    named = {f"make {words[0]}" for words in words_after("make", text)}
    named |= {f"executable {words[0]}" for words in words_after("ros2 run coloc_ros", text)}
    for file, *arguments in words_after("ros2 launch coloc_ros", text):
        named |= {f"launch {file}", *(f"launch {file} {word.partition(':=')[0]}" for word in arguments)}
    assert len(named) > 10 and named - public_names() == set()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links():
    """Each page, with the file and the anchor that one of its links leads to."""
    for page in PAGES:
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
            file, _, anchor = link.partition("#")
            yield page, (page.parent / file).resolve() if file else page, anchor


def test_links_resolve():
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page, target, anchor in links()
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_every_page_is_in_a_table_of_contents():
    listed = {target for page, target, _ in links() if page.name == "README.md"}
    assert [page.name for page in PAGES if page not in listed] == []
