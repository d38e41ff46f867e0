import os
import subprocess

import pytest

from support.files import COLOC


@pytest.mark.parametrize(
    ("has_program", "cause"), [(False, "Gazebo is missing"), (True, "no gz.transport bindings")]
)
def test_a_missing_gazebo_is_one_line(tmp_path, has_program, cause):
    if has_program:
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin/gz").touch(0o755)
    environment = os.environ | {"COLOC_GAZEBO": str(tmp_path)}
    done = subprocess.run(
        [*COLOC, "gazebo"], env=environment, cwd=tmp_path, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 1 and cause in done.stderr and len(done.stderr.splitlines()) == 1
