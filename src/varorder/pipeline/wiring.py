"""What the Snakefile calls. Bad input stops the run with its message, before any job."""

import argparse
import math
from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

from varorder.config.load import load_config, shown
from varorder.config.yamlfile import read_yaml
from varorder.pipeline.job import plain_errors
from varorder.pipeline.plan import Plan
from varorder.pipeline.tasks import Task

_SAFETY = 5  # cluster nodes may be slower than the cost model's core


def check_config_files() -> None:
    """Read ``--configfile`` before Snakemake, whose own error names neither file nor line."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", type=Path, default=[])
    with plain_errors():
        for path in parser.parse_known_args()[0].configfile:
            read_yaml(path, shown(path))


def make_plan(project: Path, files: Sequence[Path], overrides: Mapping[str, Any]) -> Plan:
    """A ``config`` folder in the working directory comes before the Snakefile's own."""
    folder = Path("config") if Path("config/config.yaml").exists() else project / "config"
    with plain_errors():
        return Plan(load_config(folder, files, overrides), project / "workflow/report")


class Wire:
    """The input functions of a rule, from the name of its task in the plan."""

    def __init__(self, plan: Plan, name: str) -> None:
        self._plan, self._find = plan, attrgetter(name)

    def task(self, wildcards: Any) -> Any:
        with plain_errors():
            found: Task | Callable[[Any], Any] = self._find(self._plan)
            return found if isinstance(found, Task) else found(wildcards)

    def inputs(self, wildcards: Any) -> list[str]:
        task: Task = self.task(wildcards)
        with plain_errors():
            return task.inputs()

    def seconds(self, wildcards: Any) -> float:
        return float(self.task(wildcards).seconds)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return attempt * math.ceil(2 + _SAFETY * self.seconds(wildcards) / 60)

    def megabytes(self, wildcards: Any, threads: int, attempt: int) -> int:
        """The workers' memory, and that of the Snakemake that runs a cluster job."""
        return attempt * (400 + threads * int(self.task(wildcards).megabytes))
