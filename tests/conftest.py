import os

import pytest

os.environ.setdefault("OMP_WAIT_POLICY", "passive")  # tests run side by side, so a waiting thread must not spin
pytest.register_assert_rewrite("program")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
