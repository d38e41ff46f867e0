import re
import zipfile
from dataclasses import replace

import pytest

from coloc_ros.errors import ColocError
from coloc_ros.sources.utias import read_utias
from support.files import contents, write_zip


def gist(path):
    recording = read_utias(path)
    return recording.team, list(recording.readings()), [log.truth.tolist() for log in recording.logs.values()]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n\r\n"),
        lambda text: text.replace("\n", "\r") + "\x1a",
        lambda text: text.partition("\n")[2].rstrip(),
        lambda text: "Dataset 7\nTime [s]  x  y\n" + text.replace("#", "%"),
        lambda text: text.replace(" \t ", ","),
        lambda text: text.replace(" \t ", ";").replace(".", ","),
        lambda text: text.replace(".", ","),
        lambda text: text.encode("utf-16"),
    ],
)
def test_files_as_people_have_them_give_the_clean_result(utias, change):
    clean = gist(utias)
    for path in utias.iterdir():
        text = change(path.read_text())
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    assert gist(utias) == clean


def test_nesting_spelling_and_litter_make_no_difference(utias, tmp_path):
    files = {
        f"Data [2] (copy)/MRSLAM_Dataset4/{name.upper()}.txt": data for name, data in contents(utias).items()
    }
    files |= {"__MACOSX/MRSLAM_Dataset4/Barcodes.dat": b"\0\5", "Data [2] (copy)/notes.txt": b"hello"}
    archive = write_zip(tmp_path / "MRCLAM4.ZIP", files)
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(tmp_path / "unpacked")
    assert gist(archive) == gist(tmp_path / "unpacked") == gist(utias)


def test_truth_that_is_cut_short_is_used_as_far_as_it_goes(utias):
    path = utias / "Robot2_Groundtruth.dat"
    path.write_text("\n".join(path.read_text().split("\n")[:51]) + "\n1002.5 \t 3")
    recording = read_utias(utias)
    assert len(recording.logs["robot2"].truth) == 50 and "Robot2_Groundtruth.dat is cut" in recording.notes[0]


def test_columns_in_another_order_are_not_misread(utias):
    path = utias / "Robot1_Odometry.dat"
    path.write_text(path.read_text().replace("simulated", "Time [s]  angular velocity  forward velocity"))
    with pytest.raises(ColocError, match="must be in this order: time, forward velocity, angular velocity"):
        read_utias(utias)


def test_robots_may_be_absent_but_not_half_there(utias):
    team = read_utias(utias).team
    for path in utias.glob("Robot[24]_*"):
        path.unlink()
    recording = read_utias(utias)
    assert recording.team == replace(team, robots={f"robot{k}": team.robots[f"robot{k}"] for k in (1, 3, 5)})
    assert recording.notes == ("There are no files for robot2, robot4.",)
    (utias / "Robot3_Odometry.dat").unlink()
    with pytest.raises(ColocError, match=r"Robot3_Odometry\.dat is missing"):
        read_utias(utias)


@pytest.mark.parametrize(
    "files, message",
    [
        ({"a/Barcodes.dat": b"", "b/Barcodes.dat": b""}, "it holds 2 sub-datasets (a, b)"),
        ({"Barcodes.dat": b"", "barcodes.txt": b""}, "could each be Barcodes.dat"),
        ({"readme.txt": b""}, "not UTIAS data"),
        ({"Barcodes.dat": b"1 1\n" * 2_000_000}, "would unpack to 8 MB; the limit is"),
        ({str(k): b"" for k in range(10_001)}, "the limit of 10000 files"),
    ],
    ids=["two", "twice", "none", "bomb", "many"],
)
def test_a_zip_that_is_ambiguous_or_past_a_limit_is_refused(tmp_path, files, message):
    with pytest.raises(ColocError, match=re.escape(message)):
        read_utias(write_zip(tmp_path / "data.zip", files))


def test_a_damaged_zip_is_named(utias, tmp_path):
    archive = write_zip(tmp_path / "data.zip", {"Barcodes.dat": b"", **contents(utias)})
    whole = archive.read_bytes()
    for data, message in [
        (whole[:-50], "is it complete"),
        (whole[:50] + bytes(9) + whole[59:], "cannot be unpacked"),
    ]:
        archive.write_bytes(data)
        with pytest.raises(ColocError, match=message):
            read_utias(archive)
