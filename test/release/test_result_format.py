import json
from xml.etree import ElementTree

from support.files import ROOT, metrics, succeed

PINNED = json.loads((ROOT / "test/release/result.json").read_text())


def test_a_result_folder_keeps_its_format(tmp_path):
    succeed("run", "demo", "--robots", 2, "--duration", 5, "--out", tmp_path)
    written = metrics(tmp_path)
    header, row, *_ = (tmp_path / "robot1.csv").read_text().splitlines()
    found = {
        "version": written["version"],
        "files": sorted(path.name for path in tmp_path.iterdir()),
        "csv_header": header,
        "metrics": sorted(written),
        "metrics_of_a_robot": sorted(written["robots"]["robot1"]),
    }
    assert found == PINNED, "nothing may go; add what is new to test/release/result.json"
    tum = (tmp_path / "robot1.tum").read_text().splitlines()[0].split()
    assert len(tum) == 8 and tum[:3] == row.split(",")[:3]


def test_the_command_and_the_results_give_the_package_s_version(tmp_path):
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert succeed("--version").stdout == f"coloc_ros {version}\n", (
        "coloc_ros/version.py must follow package.xml"
    )
    succeed("compare", "demo", "--robots", 1, "--duration", 2, "--estimator", "solo", "--out", tmp_path)
    documents, pages = list(tmp_path.rglob("*.json")), list(tmp_path.rglob("*.html"))
    assert [json.loads(path.read_text())["coloc_version"] for path in documents] == [version] * 2
    assert pages and all(f"coloc_ros {version}" in path.read_text() for path in pages)
