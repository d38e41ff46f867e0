import base64
import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import matplotlib.image
import numpy as np
import pytest

from coloc_ros import api
from coloc_ros.agent.faults import Fault
from coloc_ros.config.options import RunOptions, flags_of
from coloc_ros.config.team import MapSettings
from coloc_ros.core.events import PoseEstimate
from coloc_ros.reports.result_folder import write_result
from coloc_ros.reports.summary import headline
from coloc_ros.results.metrics import metrics_of, team_errors
from coloc_ros.results.result import RobotResult
from support.files import metrics, succeed
from support.results import COVARIANCE, START, circling

MARKUP = '</script><img src=x onerror="window.ran=1">{{7*7}} $\\nothing{$'
FIGURES = {"trajectories", "errors-over-time", "nees", "contacts", "health", "verdicts-and-bandwidth"}

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning",  # matplotlib's complaints reach the terminal
    "ignore:.* deprecated.* use:UserWarning",  # but for a new pyparsing's about an old matplotlib
)


def write(result, folder):
    write_result(result, team_errors(result), RunOptions(), folder / "out")
    return folder / "out" / "report.html"


def figures(page):
    found = re.findall(r'data-name="(.*)">\n<img src="data:image/svg\+xml;base64,(.*?)"', page)
    return {name: ElementTree.fromstring(base64.b64decode(svg)) for name, svg in found}


def replay(page):
    return json.loads(re.search(r'id="replay-data".*?>(.*)</script>', page)[1])


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Of a run in UTM coordinates, with markup wherever a user's text can get in."""
    result = replace(circling(origin=(630_000.0, 4_833_000.0)), source=MARKUP + "\udcff", notes=[MARKUP])
    result.team = replace(result.team, map=replace(result.team.map, map_frame=MARKUP))
    result.robots["robot1"].heard["$\\nothing{$"] = 3
    result.robots["robot2"].health.append((START + 19, MARKUP))
    result.robots["robot2"].faults.append(Fault(MARKUP, MARKUP, START + 5, None, MARKUP))
    with matplotlib.rc_context({"text.usetex": True}):  # as in a user's matplotlibrc
        return write(result, tmp_path_factory.mktemp("report"))


def test_it_is_one_file_with_every_figure(report):
    page = report.read_text()
    assert figures(page).keys() == FIGURES
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert f"<td>{json.loads((report.parent / 'metrics.json').read_text())['rmse']:.3f}</td>" in page


def test_the_replay_holds_the_run_to_a_millimetre(report):
    run, track = (
        replay(report.read_text()),
        np.loadtxt(report.parent / "robot2.csv", delimiter=",", skiprows=1),
    )
    shown = np.array(run["robots"][1]["estimates"][::5])[:, :2] - run["landmarks"]["1000"]
    assert shown == pytest.approx(1000 * (track[::2, 1:3] - (630_000, 4_833_000)), abs=1.01)
    assert [run["healths"][int(run["robots"][0]["health"][k])] for k in (49, 50)] == [
        "dead-reckoning",
        "lost",
    ]


def test_a_team_of_200_gets_a_small_report(tmp_path):
    page = write(circling(robots=200, duration=60.0), tmp_path).read_text()
    assert figures(page).keys() == FIGURES and len(replay(page)["robots"]) == 200 and len(page) < 4e6


def test_one_robot_with_no_truth_and_no_landmarks(tmp_path):
    result = circling(robots=1)
    result.team = replace(result.team, map=MapSettings())
    result.robots["robot1"].truth = np.empty((0, 4))
    page = write(result, tmp_path).read_text()
    assert "no ground truth" in page and figures(page).keys() == FIGURES - {"nees"}


def test_no_robot_ever_gets_a_pose(tmp_path):
    result = replace(circling(robots=1), robots={"robot1": RobotResult()}, end=START)
    page = write(result, tmp_path).read_text()
    assert figures(page).keys() == {"trajectories", "contacts", "verdicts-and-bandwidth"}


def test_a_robot_is_missing_from_the_replay_until_its_first_pose_and_after_its_last(tmp_path):
    result = circling()
    result.robots["robot2"] = late = RobotResult(result.robots["robot2"].truth)
    late.add(PoseEstimate(START + 10, (0.0, 0.0, 0.0), COVARIANCE))
    frames = replay(write(result, tmp_path).read_text())["robots"][1]["estimates"]
    assert [k / 5 for k, frame in enumerate(frames) if frame] == [10, 10.2, 10.4, 10.6, 10.8, 11]


def test_the_options_are_shown_without_the_folders_of_the_machine():
    options = RunOptions("/home/me/run 1", "/home/me/out", "/home/me/t.yaml", compass=True, loss=0.5)
    assert flags_of(options) == "'run 1' --team t.yaml --compass --loss 0.5"


@pytest.fixture
def tab(browser, report):
    """The report in a browser, which must neither complain nor fetch anything else."""
    tab, complaints, fetched = browser.new_page(), [], []
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("pageerror", lambda error: complaints.append(error))
    tab.on("request", lambda request: fetched.append(request.url))
    tab.goto(report.as_uri())
    yield tab
    tab.close()
    assert complaints == [] and [url for url in fetched if not url.startswith("data:")] == [report.as_uri()]


def test_in_a_browser_names_stay_text(tab):
    assert tab.evaluate("window.ran") is None and tab.locator("img").count() == len(FIGURES)
    assert MARKUP in tab.inner_text("h1") and tab.inner_text(".notes li") == MARKUP
    assert tab.inner_text("h2 ~ .notes li") == f"robot2, {MARKUP}, from 5 s on: {MARKUP}"


def test_in_a_browser_the_replay_opens_once_every_robot_has_a_pose(browser, tmp_path):
    result = circling()
    result.start -= 3.0
    tab = browser.new_page()
    tab.emulate_media(reduced_motion="reduce")  # so it does not play by itself
    tab.goto(write(result, tmp_path).as_uri())
    opening, picture = tab.inner_text("#clock"), "document.getElementById('replay').toDataURL()"
    first = tab.evaluate(picture)
    tab.fill("#scrub", "2.9")
    assert opening == "3.0 s" and tab.evaluate(picture) != first
    tab.close()


def test_in_a_browser_the_replay_plays_scrubs_and_follows(tab):
    def picture():
        return tab.evaluate("document.getElementById('replay').toDataURL()")

    def play_to_the_end():
        tab.wait_for_function("document.getElementById('clock').textContent == '20.0 s'")
        tab.wait_for_function("document.getElementById('play').textContent == 'Play'")
        return picture()

    tab.select_option("#speed", "20")
    last = play_to_the_end()  # with no click
    tab.fill("#scrub", "0")
    first = picture()
    tab.click("#play")
    assert play_to_the_end() == last != first
    tab.fill("#scrub", "0")
    tab.select_option("#follow", label="robot2")
    assert picture() != first


def test_in_a_browser_the_demo_opens_with_a_sentence_and_the_same_robots_alone(browser, tmp_path):
    succeed("run", "demo", "--duration", 10, "--out", tmp_path)
    together, alone = (
        metrics(tmp_path)["rmse"],
        api.run("demo", duration=10, estimator="solo").metrics["rmse"],
    )
    tab = browser.new_page()
    tab.goto((tmp_path / "report.html").as_uri())
    assert tab.inner_text("h1 + p") == (
        f"5 robots ran for 10 s, 2 of them blind to landmarks, "
        f"with a position error of {100 * together:.1f} cm; "
        f"without cooperation it would have been {100 * alone:.1f} cm."
    )
    assert not re.search("NIS|NEES", tab.inner_text("body").partition("Trajectories")[0])
    tab.wait_for_function("document.getElementById('clock').textContent == '10.0 s'")
    pictures = {canvas.evaluate("canvas => canvas.toDataURL()") for canvas in tab.locator("canvas").all()}
    assert len(pictures) == 2
    tab.close()


def test_the_sentence_gives_no_error_for_a_team_that_alone_would_lack_poses():
    result, alone = circling(), circling()
    alone.robots["robot2"] = RobotResult()
    text = headline(result.team, metrics_of(result), metrics_of(alone))
    assert text.endswith(" cm; without cooperation robot2 would never have had a pose.")


def test_in_a_browser_figures_and_tables_can_be_saved(tab):
    def saved(name, ending):
        with tab.expect_download() as download:
            tab.click(f"[data-name={name}] button:has-text('{ending}')")
        assert download.value.suggested_filename == name + ending
        return download.value.path()

    assert ElementTree.parse(saved("nees", ".svg")).getroot().get("width") == "504pt"
    with saved("nees", ".png").open("rb") as file:
        pixels = matplotlib.image.imread(file)
    assert pixels.shape[1] == 7 * 600 and pixels[..., :3].min() == 0
    assert r"NEES & in 99\% ellipse & coverage \\" in saved("errors", ".tex").read_text()
