"""Cut studies into tasks. A task's hash holds only what its own rows depend on."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from varorder.config.model import Config, ResolvedStudy
from varorder.exceptions import InputError
from varorder.pipeline.tasks import Task, plugin_digests
from varorder.selection.criteria import CRITERIA

MAX_JOBS = 20_000
_DRAWS_IN_A_BLOCK = 10


def seconds_for_one_series(n: int, k: int, max_order: int) -> float:
    """A rough model of one core, used only to size jobs and their requests."""
    width = k * (2 * max_order + 1)
    one_pass = (n + 500) * k * (2e-8 + 1e-10 * width)
    fits = 4e-7 * max_order**2 * k**0.5 + 4e-8 * width**2 + 1e-10 * width**3
    return float(1e-4 + one_pass + fits)


def megabytes_for_one_worker(n: int, k: int, max_order: int, components: int) -> int:
    values = (6 + components) * (n + 500) * k + 10 * (k * (2 * max_order + 1)) ** 2
    return 300 + 8 * values // 10**6


class Simulations:
    """The tasks of some studies, and the labels of each task's rows."""

    def __init__(
        self, config: Config, studies: Mapping[str, ResolvedStudy], matrices: Mapping[str, str]
    ) -> None:
        self._config, self._matrices = config, matrices
        self.tasks: dict[str, Task] = {}
        self.parts: list[tuple[str, dict[str, str]]] = []
        self.blocks: list[dict[str, Any]] = []
        for name, study in studies.items():
            for block in self._blocks(study):
                labels = {"study": name, "process": block["process"], "errors": block["errors"]}
                self.blocks.append(block | labels)
                for task in self._replicate_ranges(name, study, block):
                    self.tasks[task.name] = task
                    self.parts.append((task.name, labels))
        self.seconds = sum(task.seconds for task in self.tasks.values())

    def _blocks(self, study: ResolvedStudy) -> Iterator[dict[str, Any]]:
        draws = range(study.draw, study.draw + study.draws)
        firsts = range(0, len(draws), _DRAWS_IN_A_BLOCK)
        for process, errors, first in product(study.processes, study.errors, firsts):
            if study.sizes(process):
                yield {
                    "seed": study.seed,
                    "process": process,
                    "definition": self._config.processes[process].model_dump(mode="json"),
                    "k": self._config.processes[process].k,
                    "errors": errors,
                    "settings": self._config.errors[errors].settings(),
                    "draws": list(draws[first : first + _DRAWS_IN_A_BLOCK]),
                }

    def _replicate_ranges(
        self, name: str, study: ResolvedStudy, block: dict[str, Any]
    ) -> Iterator[Task]:
        sizes, k, top = study.sizes(block["process"]), block["k"], study.max_order
        each = len(block["draws"]) * sum(seconds_for_one_series(n, k, top) for n in sizes)
        step = max(1, int(min(self._config.job_seconds / each, 10**9)))
        if len(self.parts) + study.replicates / step > MAX_JOBS:
            raise InputError(
                f"studies.{name}: the run needs over {MAX_JOBS:,} jobs of "
                f"{self._config.job_seconds:g} s. Raise job_seconds, or ask for less."
            )
        components = block["settings"].get("components", 1)
        # One fixed order, so that shuffling the list reruns nothing.
        criteria = [name for name in CRITERIA if name in study.criteria]
        criteria += sorted(set(study.criteria) - set(CRITERIA))
        code = plugin_digests([block["settings"]["kind"], *criteria])
        for first in range(0, study.replicates, step):
            last = min(first + step, study.replicates)
            yield Task(
                f"{block['process']}-{block['errors']}",
                "varorder.study.simulate:simulate",
                {
                    "block": block,
                    "matrices": self._matrices,
                    "sample_sizes": sizes,
                    "replicates": [first, last],
                    "max_order": top,
                    "criteria": criteria,
                },
                depends_on=code,
                seconds=each * (last - first),
                megabytes=megabytes_for_one_worker(sizes[-1], k, top, components),
            )
