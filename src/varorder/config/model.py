"""The config as a whole, with its studies and figures."""

from typing import Any, Literal

from pydantic import Field

from varorder import plugins
from varorder.config.applications import Application, Source
from varorder.config.claims import Claim, Exhibit, Measure, Verdicts
from varorder.config.fields import Count, CriterionName, Name, Natural, Positive, Section, Several
from varorder.config.generators import Errors, Process
from varorder.selection.criteria import CRITERIA, DEFAULT_CRITERIA


class Study(Section):
    """Every process, with every error structure, at every sample size."""

    processes: Several[str]
    errors: Several[str]
    sample_sizes: Several[Count]
    skip: dict[str, Several[Count]] = {}
    """Sample sizes to leave out, by process."""
    seed: Natural | None = None
    replicates: Count | None = None
    max_order: Count | None = None
    criteria: Several[CriterionName] | None = None
    draw: Natural = Field(0, le=10**9)
    """Which draw of the random matrices to use, or to start from."""
    draws: Count = 1
    note: str | None = None
    """Printed under this study's figures."""


class ResolvedStudy(Study):
    """A study with the top-level defaults filled in."""

    seed: int
    replicates: int
    max_order: int
    criteria: list[str]

    def sizes(self, process: str) -> list[int]:
        return sorted(set(self.sample_sizes) - set(self.skip.get(process, [])))

    @property
    def criterion_names(self) -> list[str]:
        return [plugins.function_name(criterion) for criterion in self.criteria]


class Figure(Section):
    kind: Literal["curves", "orders", "population_loss"] = "curves"
    """Shares against n, the distribution of the chosen orders, or the population loss."""
    studies: Several[str] | None = None
    processes: Several[str] | None = None
    errors: Several[str] | None = None
    criteria: Several[CriterionName] | None = None
    extras: bool = False
    """Also show plug-in criteria, and those that the robustness run adds."""
    measures: Several[Measure] = ["accuracy"]
    variances: dict[str, Positive] = {}
    """For population_loss: each process and its error variance."""
    title: str | None = None


class Robustness(Section):
    draws: Count = 40
    replicates: Count = 100
    extra_criteria: list[CriterionName] = []
    extra_studies: dict[Name, Study] = {}


class Config(Section):
    """Settings of the varorder pipeline."""

    seed: Natural = 0
    replicates: Count = 250
    max_order: Count = 10
    criteria: Several[CriterionName] = list(DEFAULT_CRITERIA)
    processes: dict[Name, Process] = {}
    errors: dict[Name, Errors] = {}
    studies: dict[Name, Study] = {}
    run: Several[str] | None = None
    """The studies to run; all by default."""
    figures: dict[Name, Figure] = {}
    robustness: Robustness = Field(default_factory=Robustness)
    claims: dict[Name, Claim] = {}
    verdicts: Verdicts = Field(default_factory=Verdicts)
    exhibits: dict[Name, Exhibit] = {}
    applications: dict[Name, Application] = {}
    sources: dict[Name, Source] = {}
    data_dir: str | None = None
    """A folder that holds the sources' files, in place of downloading them."""
    job_seconds: Positive = 30
    """Studies are cut into jobs of about this much work on one core."""

    def main_studies(self) -> dict[str, ResolvedStudy]:
        return {name: self.resolve(study) for name, study in self._running(self.studies).items()}

    def robustness_studies(self) -> dict[str, ResolvedStudy]:
        """The same studies and the extra ones, over the same draws from 0."""
        plan = self.robustness
        changes = {"draw": 0, "draws": plan.draws, "replicates": plan.replicates, "note": None}
        repeated = {}
        for name, given in self._running(self.studies | plan.extra_studies).items():
            study = self.resolve(given)
            extras = [one for one in plan.extra_criteria if self._has_rows_for(study, one)]
            criteria = list(dict.fromkeys([*study.criteria, *extras]))
            repeated[name] = study.model_copy(update={**changes, "criteria": criteria})
        return repeated

    def resolve(self, study: Study) -> ResolvedStudy:
        values: dict[str, Any] = dict(study)
        for key in ("seed", "replicates", "max_order", "criteria"):
            values[key] = getattr(self, key) if values[key] is None else values[key]
        return ResolvedStudy.model_construct(**values)

    def _running(self, studies: dict[str, Study]) -> dict[str, Study]:
        return {name: study for name, study in studies.items() if name in (self.run or studies)}

    def _has_rows_for(self, study: ResolvedStudy, criterion: str) -> bool:
        return criterion not in CRITERIA or all(
            CRITERIA[criterion].rows_suffice(n, self.processes[process].k, 0, study.max_order)
            for process in study.processes
            for n in study.sizes(process)
        )
