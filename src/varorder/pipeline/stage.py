"""Studies from their random matrices to their figures: the main run, or the robustness run."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from varorder.config.model import Config, ResolvedStudy
from varorder.exceptions import InputError
from varorder.pipeline.figures import Layout
from varorder.pipeline.simulations import Simulations
from varorder.pipeline.tasks import STORE, Task, plugin_digests, step

_SECONDS_WORTH_A_WORKER = 1.5


class Stage:
    """``tables`` maps each table that simulations fill to its folder in the store."""

    def __init__(
        self,
        config: Config,
        name: str,
        folder: str,
        tables: Mapping[str, str],
        studies: dict[str, ResolvedStudy],
        figures: dict[str, Layout],
    ) -> None:
        self._config, self._name, self._folder, self._tables = config, name, folder, tables
        self.studies, self.figures = studies, figures
        self.matrices = self.files("coefficients", "errors")

    def files(self, *tables: str) -> dict[str, str]:
        return {table: f"{self._folder}/{table}.parquet" for table in tables}

    @cached_property
    def simulations(self) -> Simulations:
        if not self.studies:
            raise InputError("run: no study is left to run. Name one from studies.")
        return Simulations(self._config, self.studies, self.matrices)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Everything that the rows depend on, and nothing that only figures do."""
        studies, config = self.studies.values(), self._config
        return {
            "studies": {
                name: study.model_dump(mode="json", exclude={"note"})
                for name, study in self.studies.items()
            },
            "processes": {
                name: config.processes[name].model_dump(mode="json")
                for study in studies
                for name in study.processes
            },
            "errors": {
                name: config.errors[name].settings() for study in studies for name in study.errors
            },
        }

    @cached_property
    def coefficients(self) -> Task:
        blocks = {"blocks": self.simulations.blocks}
        return step(f"coefficients-{self._name}", "study.matrices:store_coefficients", blocks)

    @cached_property
    def errors(self) -> Task:
        blocks = self.simulations.blocks
        code = plugin_digests(sorted({block["settings"]["kind"] for block in blocks}))
        function = "study.matrices:store_errors"
        return step(f"errors-{self._name}", function, {"blocks": blocks}, depends_on=code)

    def simulation(self, wildcards: Any) -> Task:
        if wildcards.task not in self.simulations.tasks:
            raise InputError(
                f"{wildcards.task} is not part of this study. If the config or the code changed "
                "during the run, run again."
            )
        return self.simulations.tasks[wildcards.task]

    def workers(self, wildcards: Any, cores: int) -> int:
        """One, unless the task is so large a share of the run that cores would idle."""
        seconds = self.simulation(wildcards).seconds
        share = round(cores * seconds / self.simulations.seconds)
        return max(1, min(share, int(seconds / _SECONDS_WORTH_A_WORKER)))

    @cached_property
    def collect(self) -> Task:
        parts = {
            table: [
                {**labels, "file": f"{STORE}/{folder}/{task}.parquet"}
                for task, labels in self.simulations.parts
            ]
            for table, folder in self._tables.items()
        }
        files = dict.fromkeys(part["file"] for table in parts.values() for part in table)
        return step(
            f"collect-{self._name}",
            "study.collect:collect",
            {"parts": parts, "settings": self.settings},
            # Without the matrices here, Snakemake overlooks every job behind an `ancient` input.
            needs=[*self.matrices.values(), *files],
            seconds=5 + self.simulations.seconds / 20,
        )

    @cached_property
    def summarize(self) -> Task:
        function = "study.summarize:store_summary"
        return step(f"summarize-{self._name}", function, reads=self.files("estimates"))

    @cached_property
    def plot(self) -> Task:
        kinds = {layout["kind"] for layout in self.figures.values()}
        names = ["summary", *sorted(kinds & {"orders", "population_loss"})]
        names += ["population", "switching"] * ("switching" in kinds)
        return plot_step(self._name, self.figures, self.files(*names))


def plot_step(name: str, layouts: Mapping[str, Layout], tables: Mapping[str, str]) -> Task:
    function, seconds = "presentation.figures:draw_figures", 3 * len(layouts)
    return step(f"plot-{name}", function, {"layouts": layouts}, reads=tables, seconds=seconds)
