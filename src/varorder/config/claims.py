"""The ``claims``, ``verdicts`` and ``exhibits`` sections."""

from typing import Literal, Self

from pydantic import Field, model_validator

from varorder.config.fields import Count, CriterionName, Number, Positive, Section, Several, Share

Measure = Literal["accuracy", "over", "under"]


class Cells(Section):
    """Rows of the summary. A key that is left out takes every value."""

    study: Several[str] | None = None
    process: Several[str] | None = None
    errors: Several[str] | None = None
    criterion: Several[CriterionName] | None = None
    n: Several[Count] | None = None
    measure: Measure | None = None
    """Accuracy by default."""


class Check(Section):
    of: Cells | None = None
    minus: Cells | None = None
    each: list[Literal["study", "process", "errors", "criterion", "n"]] = []
    at_least: Number | None = None
    at_most: Number | None = None
    above: Number | None = None
    flat_loss: Several[str] | None = None
    """In place of the rest: the studies whose population loss must fall, then stay flat."""

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        bounded = any(bound is not None for bound in (self.at_least, self.at_most, self.above))
        if (self.of is not None and bounded) == bool(self.flat_loss):
            raise ValueError("give either flat_loss, or of with at_least, at_most or above.")
        return self


class Claim(Section):
    statement: str
    checks: dict[str, Check] = Field(min_length=1)


class Verdicts(Section):
    standard_errors: Positive = 2
    holds: Share = 0.9
    """A claim holds if it does in at least this share of the draws."""
    fails: Share = 0.1
    """A claim does not hold if it does in at most this share."""


class Exhibit(Section):
    paper: str
    claims: list[str] = []
    quote: dict[str, Cells] = {}
