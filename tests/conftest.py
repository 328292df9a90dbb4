import os
import signal

import pytest

os.environ.setdefault("OMP_WAIT_POLICY", "passive")  # tests run side by side, so a waiting thread must not spin
# Results are held against the CPU's, bit for bit. The tests of a real GPU are those of cwola_tests.
os.environ["CUDA_VISIBLE_DEVICES"] = ""
os.environ["MPLBACKEND"] = "agg"
# A shell starts background jobs with Ctrl-C ignored, and the programs under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
pytest.register_assert_rewrite("program")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
