"""Checking a detector."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from . import _core
from ._detectors import Detector
from ._figures import Report
from ._patches import method_settings
from ._values import Path, Settings, for_training, make_settings


@dataclass(frozen=True)
class Check(Report):
    """What `check` has found. It has a figure for each trial that failed."""

    #: What the command prints with --json.
    summary: dict[str, Any]
    _page: str = field(repr=False, compare=False)

    @property
    def passed(self) -> bool:
        """Whether no trial has failed."""
        return not self.failed

    @property
    def failed(self) -> list[str]:
        """The names of the trials that have failed, which `trials` of `check` repeats."""
        return [trial["name"] for trial in self.summary["checks"] if not trial["passed"]]


def check(
    mode: str | None = None,
    *,
    detector: Detector | None = None,
    blind: bool = False,
    trials: Sequence[str] = (),
    seed: int | None = None,
    config: Path | None = None,
    settings: Settings | None = None,
    report: Path | None = None,
    threads: int = 0,
) -> Check:
    """Puts a mode, or a `detector` function that may be `blind`, through fixed trials with plain answers.

    Without `trials`, all are run. `report` is a page to write.
    """
    named = {"study.seed": seed, **method_settings(mode, detector, blind=blind)}
    chosen = for_training(make_settings(config, named, settings))
    names = [trials] if isinstance(trials, str) else list(trials)
    summary, page = _core.check(chosen, names, _core.ReportPlace(report, []), threads)
    return Check(json.loads(summary), page)
