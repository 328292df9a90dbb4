"""Python functions as named detectors."""

import functools

import pytest
import tidalbench
from program import TINY_SETTINGS, refusal


def near(stars, window, power=1):
    return -(abs(stars[window["axis"]] - window["center"]) ** power)


def own_scan(stars, told):
    assert sorted(told) == ["max_p", "seed"]
    found = tidalbench.scan(stars, threads=1)
    if not found.summary["detections"]:
        return None
    return found.candidates.to_pandas().assign(p_value=found.summary["p_value"])


def test_any_number_run_in_one_study_and_two_can_be_compared():
    detectors = {
        "near": near,
        "own": {"function": own_scan, "blind": True},
        "few": {"mode": "guided", "detect": {"top": 7}},
    }
    study = tidalbench.study("reference", "a", streams=2, detectors=detectors, settings=TINY_SETTINGS)
    modes = study.summary["modes"]
    assert list(modes) == ["near", "own", "few"]
    assert (modes["own"]["recovered"], modes["own"]["false_alarms"]["alarms"]) == (2, 0)
    assert study.results["selected"].tolist() == [100, 100, 7] * 2
    assert tidalbench.compare(study, modes=("own", "near"))["comparisons"][0]["purity"]["change"] < 0
    assert "only Python can run it" in refusal("study", "a/config.toml", "-o", "b")


def test_they_search_a_table_and_a_survey():
    patch = tidalbench.mock(seed=7, settings=TINY_SETTINGS)
    assert tidalbench.detect(patch, "truth", detector=near).summary["mode"] == "external"
    assert tidalbench.scan(patch, detector=own_scan).summary["detections"][0]["purity"] > 0.9
    named = {"detectors": {"own": {"function": own_scan, "blind": True}}}
    assert tidalbench.scan(patch, mode="own", settings=named).summary["detections"][0]["purity"] > 0.9
    tidalbench.write(patch, "a.h5")
    assert tidalbench.survey("a.h5", "a", window="blind", detector=own_scan).summary["purity"] > 0.9
    assert tidalbench.survey(["a.h5"], "b", window=(1, 2), detector=near).summary["patches"][0]["window"]["sigma"] == 2
    with pytest.raises(ValueError, match="no source_id of the patch"):
        tidalbench.scan(patch, detector=lambda stars, told: {"source_id": [0], "score": [1]})


def test_one_that_always_raises_ends_the_study():
    with pytest.raises(ValueError, match="failed on every stream .*ZeroDivisionError"):
        tidalbench.study("reference", "a", detector=lambda stars, window: 1 / 0, settings=TINY_SETTINGS, threads=1)
    assert tidalbench.load("a").summary["modes"]["external"]["failed"] == 5


class Power:
    def __init__(self, power):
        self.power, self.calls = power, 0

    def __call__(self, stars, window):
        self.calls += 1
        return near(stars, window, self.power)


@pytest.mark.parametrize(
    "make",
    [
        lambda power: lambda stars, window: near(stars, window, power),
        lambda power: functools.partial(near, power=power),
        lambda power: eval(f"lambda stars, window: near(stars, window, {power})"),
        Power,
    ],
)
def test_a_function_that_has_changed_does_not_extend_its_study(make):
    small = TINY_SETTINGS | {"field.stars": 300, "stream.members": 20}
    first = make(1)
    for streams, function in enumerate([first, first, make(1)], 1):
        tidalbench.study("reference", "a", streams=streams, detector=function, settings=small)
    with pytest.raises(ValueError, match="holds results of external in its version"):
        tidalbench.study("reference", "a", streams=4, detector=make(2), settings=small)


def test_check_fails_a_function_that_finds_nothing_and_passes_one_that_scans():
    trials = ["medium", "ragged"]
    assert tidalbench.check(detector=own_scan, blind=True, trials=trials).passed
    checked = tidalbench.check(detector=lambda stars, told: None, blind=True, trials=trials)
    assert checked.failed == ["medium"]
