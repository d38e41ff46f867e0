import pytest

from coloc_ros.errors import ColocError
from coloc_ros.studies.reproduce import find_dataset7
from support.files import contents, write_zip


def test_sub_dataset_7_is_found_among_others(dataset7, tmp_path, capsys):
    (tmp_path / "MRCLAM_Dataset7").symlink_to(dataset7)
    assert find_dataset7(tmp_path).samefile(dataset7) and not capsys.readouterr().out


def test_a_zip_serves_and_other_data_is_noted(utias, tmp_path, capsys):
    archive = write_zip(tmp_path / "MRCLAM7.zip", contents(utias))
    assert find_dataset7(archive) == archive and "is not sub-dataset 7" in capsys.readouterr().out


def test_data_with_short_ground_truth_is_refused(utias):
    file = utias / "Robot4_Groundtruth.dat"
    file.write_text("\n".join(file.read_text().splitlines()[:20]))
    with pytest.raises(ColocError, match="robot4 lacks it"):
        find_dataset7(utias)
