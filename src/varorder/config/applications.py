"""The ``applications`` and ``sources`` sections."""

import datetime
from typing import Annotated, Literal

from pydantic import Field

from varorder.config.fields import Count, CriterionName, Name, Natural, Section, Several, Share
from varorder.selection.criteria import DEFAULT_CRITERIA


class SourceFile(Section):
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    series: str | None = None
    """The name of the one series that this file holds, in the source's ``value`` column."""
    title: str | None = None


class Source(Section):
    """Files to download."""

    urls: Several[Annotated[str, Field(pattern="^https?://")]]
    """Folders to try in turn; each file's name is appended."""
    files: dict[Name, SourceFile] = Field(min_length=1)
    value: str | None = None
    credit: str | None = None


class LongFormat(Section):
    series: str
    """The column that names the series."""
    value: str


class Application(Section):
    source: str
    """A name from ``sources``, or the path of a file."""
    title: str | None = None
    time: str | None = None
    """The column of dates; found automatically by default."""
    long: LongFormat | None = None
    columns: Several[str] | None = None
    start: datetime.date | None = None
    end: datetime.date | None = None
    transform: list[Literal["log", "diff"]] = []
    missing: Literal["error", "drop", "interpolate"] = "error"
    max_order: Natural | None = None
    criteria: Several[CriterionName] = list(DEFAULT_CRITERIA)
    train_fraction: Share = 0.8
    standardize: bool = True
    stationarity_tests: bool = False
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    paper: dict[CriterionName, tuple[Count, float]] = {}
    """Published orders and wMSFE, to print beside ours."""
