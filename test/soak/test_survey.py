"""The figures of docs/reference/evaluation.md on real data."""

import numpy as np
import pytest

from coloc_ros.config.team_file import load_map
from coloc_ros.sources.utias import read_utias
from support.files import metrics, succeed
from support.maps import aligned, distance_flag, write_aligned
from support.teams import offline

pytestmark = pytest.mark.soak


def without_map(dataset, folder, misread=0.0):
    """A copy with no landmark file, in which that share of the sightings bears another barcode."""
    folder.mkdir()
    random, barcodes = np.random.default_rng(0), np.loadtxt(dataset / "Barcodes.dat")[:, 1]
    for file in set(dataset.iterdir()) - {dataset / "Landmark_Groundtruth.dat"}:
        if misread and "Measurement" in file.name:
            rows = np.loadtxt(file)
            for row in np.flatnonzero(random.random(len(rows)) < misread):
                rows[row, 1] = random.choice(barcodes[barcodes != rows[row, 1]])
            np.savetxt(folder / file.name, rows, fmt=["%.3f", "%d", "%.3f", "%.3f"])
        else:
            (folder / file.name).symlink_to(file)
    return folder


@pytest.mark.parametrize("misread", [0.0, 0.1])
@pytest.mark.parametrize("number", [7, 1])
def test_the_map_is_good_to_a_centimetre_and_serves_a_run(dataset7, tmp_path, number, misread):
    dataset, file = dataset7.with_name(f"MRCLAM_Dataset{number}"), tmp_path / "team.yaml"
    true = read_utias(dataset).team.map.landmarks
    if number == 1:  # its file has landmarks 11 and 17 exchanged
        true |= {18: true[61], 61: true[18]}
    folder = without_map(dataset, tmp_path / "drive", misread)
    said = succeed(
        "survey", folder, "--uncalibrated", *distance_flag(true), "--out", file, timeout=900
    ).stdout
    found = load_map(file)
    assert found.landmarks.keys() == true.keys() and "moved" not in said
    fit = aligned(found.landmarks, true)
    print(f"{number}, {misread:.0%} misread: {fit.rmse:.4f} m, NEES {fit.nees(found.landmark_sigmas):.2f}")
    assert fit.rmse <= 0.010 and 0.1 <= fit.nees(found.landmark_sigmas) <= 1
    if number == 7 and not misread:
        table = write_aligned(found.landmarks, true, tmp_path / "map.csv")
        ours, usual = (
            offline(source=str(folder), team=str(file), map=str(table)),
            offline(source=str(dataset)),
        )
        print(f"run: {ours['rmse']:.4f} m, NEES {ours['nees']:.2f}; on the true map {usual['rmse']:.4f} m")
        assert ours["rmse"] <= 1.1 * usual["rmse"] and ours["inside_99"] >= 0.97


@pytest.mark.parametrize("has_map", [True, False])
def test_smoothed_paths(dataset7, tmp_path, has_map):
    source = dataset7 if has_map else without_map(dataset7, tmp_path / "drive")
    succeed("smooth", source, "--no-report", "--out", tmp_path / "out", timeout=900)
    scores = metrics(tmp_path / "out")
    print(f"{scores['rmse']:.4f} m, NEES {scores['nees']:.2f}, {scores['inside_99']:.1%} inside")
    assert scores["rmse"] <= 0.025 and scores["inside_99"] >= 0.97


@pytest.mark.parametrize("words", [(), ("--no-start",)], ids=["start", "no start"])
@pytest.mark.parametrize("name, most", [("plaza1", 0.43), ("labyrinth", 0.084)])
def test_smoothed_paths_from_real_ranges_beat_the_filter_s(range_bags, tmp_path, name, most, words):
    succeed("smooth", range_bags / name, *words, "--no-report", "--out", tmp_path / "out", timeout=900)
    scores = metrics(tmp_path / "out")
    print(f"{name}: {scores['rmse']:.3f} m, NEES {scores['nees']:.2f}, {scores['inside_99']:.1%} inside")
    assert scores["rmse"] <= most and scores["inside_99"] >= 0.97
