import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest
from click.testing import CliRunner

from coloc_ros.cli.download import download
from coloc_ros.errors import ColocError
from support.files import contents, write_zip


@pytest.fixture
def get(tmp_path, monkeypatch):
    """Runs the command against a server on this machine, which serves tmp_path/served."""
    (tmp_path / "served").mkdir()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    ) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/"
        yield lambda out: CliRunner().invoke(
            download, ["4", "--url", url, "--out", str(tmp_path / out)], catch_exceptions=False
        )
        server.shutdown()


def test_it_unpacks_cites_and_fetches_only_once(get, utias, tmp_path):
    files = {f"../MRSLAM_Dataset4/{name}": data for name, data in contents(utias).items()}
    archive = write_zip(tmp_path / "served" / "MRCLAM4.zip", files)
    assert "Leung" in get("first").output
    archive.unlink()
    for out in ("first", "second"):
        assert get(out).exit_code == 0 and contents(tmp_path / out / "MRCLAM_Dataset4") == contents(utias)


@pytest.mark.parametrize("served, cause", [(None, "404"), (b"<html>Sign in</html>", "not a whole zip")])
def test_a_failure_says_how_to_fetch_by_hand_and_leaves_nothing(get, tmp_path, served, cause):
    if served:
        (tmp_path / "served" / "MRCLAM4.zip").write_bytes(served)
    with pytest.raises(ColocError, match=f"{cause}.*To fetch it by hand"):
        get("out")
    assert not (tmp_path / "out").exists() and not list((tmp_path / "cache" / "coloc_ros").iterdir())


def test_a_folder_that_holds_something_else_is_left_alone(get, tmp_path):
    (tmp_path / "MRCLAM_Dataset4").mkdir()
    (tmp_path / "MRCLAM_Dataset4" / "thesis.tex").write_text("mine")
    with pytest.raises(ColocError, match=r"move \S+ away"):
        get(".")
    assert contents(tmp_path / "MRCLAM_Dataset4") == {"thesis.tex": b"mine"}
