"""From a config to the task behind every rule."""

from functools import cached_property
from pathlib import Path

from varorder.config.model import Config
from varorder.pipeline import applications
from varorder.pipeline.figures import main_figures, robustness_figures
from varorder.pipeline.stage import Stage
from varorder.pipeline.tasks import Task, step

_CLAIMS = {"claims": "results/claims.parquet", "checks": "results/claim_checks.parquet"}


class Plan:
    """Tasks are built when a rule asks, so a target pays nothing for the others."""

    def __init__(self, config: Config, templates: Path) -> None:
        self.config, self._templates = config, templates
        self.main = Stage(
            config,
            "main",
            "results",
            {"estimates": "estimates", "losses": "losses"},
            config.main_studies(),
            main_figures(config),
        )
        self.robustness = Stage(
            config,
            "robustness",
            "results/robustness",
            {"estimates": "robustness"},
            config.robustness_studies(),
            robustness_figures(config),
        )
        self.applications = applications.Applications(config)

    @cached_property
    def population_loss(self) -> Task:
        config = self.config
        curves = [
            {
                "figure": name,
                "process": process,
                "variance": variance,
                "settings": config.processes[process].model_dump(mode="json"),
            }
            for name, figure in config.figures.items()
            for process, variance in figure.variances.items()
        ]
        arguments = {"curves": curves, "seed": config.seed, "max_order": config.max_order}
        return step("population_loss", "study.population:store_examples", arguments)

    @cached_property
    def describe(self) -> Task:
        config = {"config": self.config.model_dump(mode="json", exclude_none=True)}
        function = "presentation.tables:describe_run"
        return step("describe", function, config, reads=self.main.files("summary"))

    @cached_property
    def population(self) -> Task:
        stage = self.robustness
        blocks = stage.simulations.blocks
        sizes = [stage.studies[block["study"]].sizes(block["process"]) for block in blocks]
        arguments = {"blocks": blocks, "sample_sizes": sizes, "settings": stage.settings}
        function, seconds = "study.population:store_population", 5 + len(blocks) / 10
        return step("population", function, arguments, reads=stage.matrices, seconds=seconds)

    @cached_property
    def switching(self) -> Task:
        files = self.robustness.files("population", "orders")
        return step("switching", "study.switching:store_switching", reads=files)

    @cached_property
    def claims(self) -> Task:
        files = self.robustness.files("summary", "population")
        rules = self._sections("claims", "verdicts")
        return step("claims", "study.claims:store_claims", rules, reads=files)

    @cached_property
    def claim_tables(self) -> Task:
        return step("claim_tables", "presentation.tables:write_claims", reads=_CLAIMS)

    @cached_property
    def reproduction(self) -> Task:
        template = (self._templates / "reproduction.md.jinja").read_text(encoding="utf-8")
        tables = {
            **self.main.files("summary", "population_loss"),
            **self.robustness.files("switching"),
            "draws": self.robustness.files("summary")["summary"],
            **_CLAIMS,
            **applications.RESULTS,
        }
        config = self._sections("exhibits", "robustness", "verdicts")
        arguments = {"template": template, "config": config}
        return step("reproduction", "presentation.reproduction:write_page", arguments, reads=tables)

    def _sections(self, *names: str) -> dict[str, object]:
        return self.config.model_dump(mode="json", exclude_none=True, include=set(names))
