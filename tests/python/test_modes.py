"""The built-in modes, from Python."""

import tidalbench
from program import TINY_SETTINGS


def test_the_refined_mode_says_what_it_found():
    patch = tidalbench.mock(seed=7, settings=TINY_SETTINGS)
    found = tidalbench.detect(patch, "truth", mode="refined", top=100).summary
    assert found["found_stream"] and found["purity"] > 0.9
