import json
import zipfile

import pytest

pytest.importorskip("coloc_ros.msg", reason="needs ROS 2 and this package's messages: run `make test`")

from coloc_ros.config.team_file import load_team
from coloc_ros.ros.estimator.diagnostics import OK
from support.files import COLOC
from support.puppet import messages


def visit(puppet, each, *words, duration=2, **environment):
    doctor = puppet.bench.start(*COLOC, "doctor", "--duration", duration, *words, **environment)
    puppet.until(lambda: doctor.popen.poll() is not None, each)
    return doctor.finish(), doctor.output


def test_it_passes_a_sound_robot(puppet):
    puppet.renew().start().until(
        lambda: puppet.count("tags", "used") and puppet.report.level == OK, puppet.see
    )
    status, output = visit(puppet, puppet.see)
    assert status == 0 and "tracking" in output and output.endswith("Nothing is wrong.\n"), output
    assert "Checked:\n  that a is active and tracking" in output


def test_it_suspects_a_wrong_unit(puppet):
    def see_in_centimetres():
        tags = {tag: [100 * part for part in point] for tag, point in puppet.in_view().items()}
        puppet.publish("/a/tags", messages.native(puppet.t, "camera_link", tags))

    puppet.renew().start().until(lambda: puppet.says("are they in centimetres"), see_in_centimetres)
    status, output = visit(puppet, see_in_centimetres)
    assert status == 1 and "a: tags on /a/tags: ranges are about 100 times what the map makes them" in output


def test_it_says_why_a_robot_is_halted_and_bundles_only_what_it_lists(puppet, tmp_path):
    puppet.renew(start_sigma=[2.0, 0.1]).start().until(lambda: puppet.report.halt == "uncertain")
    puppet.team_file.write_text(puppet.team_file.read_text() + "# private-remark\n")
    words = "--team", puppet.team_file, "--bundle", tmp_path / "bug.zip"
    status, output = visit(puppet, lambda: None, *words, ROS_PRIVATE="private-value")
    assert status == 1 and "a: is halted, because its position's sigma has passed node.halt_sigma" in output
    with zipfile.ZipFile(tmp_path / "bug.zip") as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    assert [line.partition(":")[0] for line in files["contents.txt"].splitlines()] == list(files)
    assert output.endswith(files["contents.txt"]) and files["doctor.txt"] in output and "team.yaml" in files
    assert json.loads(files["diagnostics.json"])["a"][1]["halt"] == "uncertain"
    assert not any(word in text for text in files.values() for word in ("private-", str(tmp_path.parent)))

    before = (tmp_path / "bug.zip").read_bytes()
    assert "already exists" in visit(puppet, lambda: None, *words)[1]
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_init_drafts_a_team_file_from_what_is_running(puppet, tmp_path):
    def see_elsewhere():
        puppet.publish("/a/found", messages.native(puppet.t, "eye", puppet.in_view()), connect=False)

    puppet.renew().start()
    init = puppet.bench.start(*COLOC, "init", tmp_path / "drafted.yaml", "--from", "live", "--duration", 5)
    puppet.until(lambda: init.popen.poll() is not None, see_elsewhere)
    assert init.finish() == 0, init.output
    camera = load_team(tmp_path / "drafted.yaml").robots["a"].camera
    assert (camera.detector, camera.topic, camera.frame, camera.axes) == ("native", "found", "eye", "body")
    assert "# 10: [x, y]" in (tmp_path / "drafted.yaml").read_text()


def test_it_names_missing_robots_and_the_topic_that_the_tags_are_on(puppet):
    def see_elsewhere():
        puppet.publish(
            "/detections", messages.native(puppet.t, "camera_link", puppet.in_view()), connect=False
        )

    puppet.renew().start().until(lambda: puppet.says("/detections"), see_elsewhere)
    status, output = visit(puppet, see_elsewhere, "--team", puppet.team_file)
    assert (
        status == 1 and "b: does not report" in output and "nothing reads the tags on /detections" in output
    )


def test_an_empty_domain_gets_one_line(puppet):
    status, output = visit(puppet.renew(), lambda: puppet.bench.spin(0.2), duration=1, ROS_DOMAIN_ID="75")
    assert (
        status == 1
        and output.startswith("coloc: no estimator reports in ROS domain 75")
        and output.count("\n") == 1
    )
