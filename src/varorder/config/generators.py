"""The ``processes`` and ``errors`` sections: how series are generated."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from varorder import plugins
from varorder.config.fields import Count, Matrix, Number, Positive, Range, Section, Share
from varorder.core.matrices import nonzero_count
from varorder.core.process import VARProcess, burn_in, checked_covariance

MAX_STATE = 500
_ZERO_LAST_LAG = "the last lag is zero, so the true order is lower than written."


class RandomLag(Section):
    sparsity: Share
    """The share of the entries that are zero."""
    magnitude: Range
    """The range of the other entries' absolute values."""

    @field_validator("magnitude")
    @classmethod
    def _not_negative(cls, bounds: tuple[float, float]) -> tuple[float, float]:
        if bounds[0] < 0:
            raise ValueError("magnitudes cannot be negative; signs are drawn. Start at 0 or above.")
        return bounds


class Process(Section):
    """Either ``coefficients``, or ``dimension`` and ``lags``."""

    coefficients: list[Any] | None = Field(default=None, min_length=1)
    """One number a lag for a single series, or one k×k matrix a lag."""
    dimension: Count | None = None
    lags: list[RandomLag] | None = Field(default=None, min_length=1)

    @field_validator("coefficients")
    @classmethod
    def _stable(cls, given: list[Any] | None) -> Any:
        if given is None:
            return None
        process = VARProcess(given)
        _require_small(process.dimension, len(given))
        if process.order < len(given):
            raise ValueError(f"{_ZERO_LAST_LAG} Remove it, or give it a non-zero entry.")
        burn_in(process.spectral_radius)
        return process.coefficients.tolist()

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.coefficients) == bool(self.lags) or not self.k:
            raise ValueError("give either coefficients, or dimension and lags.")
        if self.dimension not in (None, self.k):
            raise ValueError(
                f"dimension is {self.dimension}, but the coefficients are {self.k}×{self.k}. "
                "Remove dimension."
            )
        if self.lags:
            _require_small(self.k, self.order)
            last = self.lags[-1]
            if not (nonzero_count(self.k, last.sparsity) and last.magnitude[1]):
                raise ValueError(f"{_ZERO_LAST_LAG} Lower its sparsity or raise its magnitude.")
        return self

    @property
    def k(self) -> int:
        return len(self.coefficients[0]) if self.coefficients else self.dimension or 0

    @property
    def order(self) -> int:
        return len(self.coefficients or self.lags or [])


def _require_small(k: int, order: int) -> None:
    if k * order > MAX_STATE:
        raise ValueError(
            f"dimension × lags is {k * order:,}, past the limit of {MAX_STATE}. Lower either."
        )


class RandomCovariance(Section):
    """U'U for a uniform U, with a ridge that caps the condition number, at unit variances."""

    bound: Positive = 3
    max_condition: Number = Field(default=100, gt=1)
    ridge_step: Positive = 0.001


def _covariance_form(value: Any) -> str:
    if isinstance(value, str):
        return "<word>"
    return "<random>" if isinstance(value, dict | RandomCovariance) else "<matrix>"


Covariance = Annotated[
    Annotated[Literal["identity", "random"], Tag("<word>")]
    | Annotated[RandomCovariance, Tag("<random>")]
    | Annotated[Matrix, Tag("<matrix>")],
    Discriminator(_covariance_form),
]


class ErrorsBase(Section):
    label: str | None = None
    """How figures name these errors."""

    @field_validator("covariance", "covariances", check_fields=False)
    @classmethod
    def _positive_definite(cls, given: Any, info: Any) -> Any:
        def checked(one: Any) -> Any:
            if isinstance(one, list):
                checked_covariance(one, len(one))
            return RandomCovariance() if one == "random" else one

        if info.field_name == "covariances" and given:
            return [checked(one) for one in given]
        return checked(given)

    def settings(self) -> dict[str, Any]:
        """What decides the numbers: everything but the label."""
        return self.model_dump(mode="json", exclude={"label"})

    def dimensions(self) -> dict[str, set[int]]:
        """The number of series that each explicit value implies, by key."""
        given = self.settings()
        lists = {key: given.get(key) or [] for key in ("means", "covariances")}
        lists |= {key: [given.get(key)] for key in ("covariance", "variances")}
        return {
            key: {len(one) for one in values if isinstance(one, list)}
            for key, values in lists.items()
        }


class Diagonal(ErrorsBase):
    kind: Literal["diagonal"]
    variances: Annotated[
        Annotated[Positive, Tag("<one>")] | Annotated[list[Positive], Tag("<each>")],
        Discriminator(lambda value: "<each>" if isinstance(value, list) else "<one>"),
    ] = 1


class Correlated(ErrorsBase):
    kind: Literal["correlated"]
    covariance: Covariance = "random"


def _count_parts(model: type[Section], given: Any, count_key: str, list_keys: list[str]) -> Any:
    """Take the number of components or regimes from the lists, and check that they agree."""
    if not isinstance(given, dict):
        return given
    sizes = {key: len(given[key]) for key in list_keys if isinstance(given.get(key), list)}
    count = given.get(count_key, next(iter(sizes.values()), model.model_fields[count_key].default))
    for key, size in sizes.items():
        if str(size) != str(count):
            raise ValueError(
                f"{key} has {size} entries for {count} {count_key}. Give one for each, "
                f"or set {count_key}: {size}."
            )
    return {**given, count_key: count}


class Mixture(ErrorsBase):
    kind: Literal["mixture"]
    components: Count = Field(default=5, le=100)
    weights: list[Positive] | None = None
    """Relative weights; equal by default."""
    mean_range: Range = (-5, 5)
    means: Matrix | None = None
    """One vector a component, in place of drawn ones."""
    covariance: Covariance = "random"
    covariances: list[Covariance] | None = None
    """One a component, in place of ``covariance``."""

    @model_validator(mode="before")
    @classmethod
    def _count(cls, given: Any) -> Any:
        return _count_parts(cls, given, "components", ["weights", "means", "covariances"])


class Switching(ErrorsBase):
    kind: Literal["switching"]
    regimes: Count = Field(default=2, le=100)
    """How many means take turns."""
    segments: Count = Field(default=10, le=10**6)
    """How many equal spells the sample is cut into."""
    length: Count | None = None
    """The rows in a spell, in place of ``segments``."""
    mean_range: Range = (-0.5, 0.5)
    means: Matrix | None = None
    mean_as: Literal["intercept", "level"] = "intercept"
    covariance: Covariance = "random"

    @model_validator(mode="before")
    @classmethod
    def _count(cls, given: Any) -> Any:
        return _count_parts(cls, given, "regimes", ["means"])


class StudentT(ErrorsBase):
    kind: Literal["student_t"]
    df: Number = 5
    covariance: Covariance = "identity"

    @field_validator("df")
    @classmethod
    def _has_variance(cls, df: float) -> float:
        if df <= 2:
            raise ValueError(f"with df={df:g} the errors have no variance. Use more than 2.")
        return df


class Garch(ErrorsBase):
    kind: Literal["garch"]
    alpha: Share = 0.1
    beta: Share = 0.85
    covariance: Covariance = "identity"

    @model_validator(mode="after")
    def _stationary(self) -> Self:
        if self.alpha + self.beta >= 1:
            raise ValueError("alpha + beta must be below 1 for a finite variance. Lower either.")
        return self


class Outliers(ErrorsBase):
    kind: Literal["outliers"]
    probability: Share = 0.01
    scale: Positive = 10
    covariance: Covariance = "identity"


class PluginErrors(ErrorsBase):
    kind: str = Field(pattern=":")
    """``file.py:function`` or ``module:function``, called as ``function(rng, n, k, **options)``."""
    options: dict[str, Any] = {}


def _error_kind(value: Any) -> str:
    kind = str(value.get("kind") if isinstance(value, dict) else getattr(value, "kind", None))
    return "<plug-in>" if plugins.is_reference(kind) else f"<{kind}>"


Errors = Annotated[
    Annotated[Diagonal, Tag("<diagonal>")]
    | Annotated[Correlated, Tag("<correlated>")]
    | Annotated[Mixture, Tag("<mixture>")]
    | Annotated[Switching, Tag("<switching>")]
    | Annotated[StudentT, Tag("<student_t>")]
    | Annotated[Garch, Tag("<garch>")]
    | Annotated[Outliers, Tag("<outliers>")]
    | Annotated[PluginErrors, Tag("<plug-in>")],
    Discriminator(_error_kind),
]
