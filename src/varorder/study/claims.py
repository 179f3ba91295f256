"""Judge each claim in every draw, and over all of them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest

from varorder.storage import read_metadata, write_frame

Rule = Mapping[str, Any]

_FLAT = 1e-9
_CLAIM_COLUMNS = [
    "claim",
    "statement",
    "draws",
    "holds_in",
    "share",
    "share_low",
    "share_high",
    "verdict",
]
_CHECK_COLUMNS = ["claim", "check", "rule", "draw", "lowest", "highest", "passed"]


class NotRunError(LookupError):
    """A check needs cells that the results lack."""


def store_claims(
    verdict_file: Path,
    check_file: Path,
    *,
    summary: str,
    population: str,
    claims: Mapping[str, Rule],
    verdicts: Rule,
) -> None:
    tables = judge(claims, verdicts, pd.read_parquet(summary), pd.read_parquet(population))
    settings = read_metadata(Path(summary))["settings"] | {"claims": claims, "verdicts": verdicts}
    for path, table in zip((verdict_file, check_file), tables, strict=True):
        write_frame(path, table, settings)


def judge(
    claims: Mapping[str, Rule], verdicts: Rule, summary: pd.DataFrame, population: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each claim, and a row for each of its checks in each draw."""
    rows, details = [], []
    for name, claim in claims.items():
        try:
            checks = pd.concat(
                _outcomes(check, summary, population, verdicts["standard_errors"]).assign(
                    claim=name, check=label, rule=_describe(check)
                )
                for label, check in claim["checks"].items()
            )
        except NotRunError:
            rows.append((name, claim["statement"], 0, 0, np.nan, np.nan, np.nan, "not run"))
            continue
        passed = checks.groupby("draw")["passed"].all()
        hits, draws = int(passed.sum()), len(passed)
        interval = binomtest(hits, draws).proportion_ci(method="wilson")
        share = (hits / draws, interval.low, interval.high)
        rows.append((name, claim["statement"], draws, hits, *share, _verdict(share[0], verdicts)))
        details.append(checks[_CHECK_COLUMNS])
    empty = pd.DataFrame(columns=_CHECK_COLUMNS)
    return pd.DataFrame(rows, columns=_CLAIM_COLUMNS), pd.concat(details or [empty])


def _verdict(share: float, verdicts: Rule) -> str:
    if share >= verdicts["holds"]:
        return "holds"
    return "does not hold" if share <= verdicts["fails"] else "depends on the draw"


def _describe(check: Rule) -> str:
    if check.get("flat_loss"):
        return f"relative gap at most {_FLAT:g}"
    bounds = [key for key in ("at_least", "at_most", "above") if key in check]
    return ", ".join(f"{key.replace('_', ' ')} {check[key]:g}" for key in bounds)


def _outcomes(
    check: Rule, summary: pd.DataFrame, population: pd.DataFrame, allowance: float
) -> pd.DataFrame:
    """For each draw: the range of the check's statistic, and whether all of it passed."""
    if check.get("flat_loss"):
        results = _flatness(select(population, {"study": check["flat_loss"], "n": [0]}))
    else:
        results = _statistic(check, summary)
        value, slack = results["value"], allowance * np.sqrt(results["variance"])
        results["passed"] = (
            (value + slack >= check.get("at_least", -np.inf))
            & (value - slack <= check.get("at_most", np.inf))
            & (value - slack > check.get("above", -np.inf))
        )
    return results.groupby("draw", as_index=False).agg(
        lowest=("value", "min"), highest=("value", "max"), passed=("passed", "all")
    )


def _flatness(population: pd.DataFrame) -> pd.DataFrame:
    curves = population.groupby(["study", "process", "errors", "draw"])
    gap = abs(population["loss"] / population["error_variance"] - 1)
    gap = gap.where(population["order"] >= population["true_order"], 0)
    must_fall = population["order"].between(1, population["true_order"])
    passed = (gap <= _FLAT) & (~must_fall | (curves["loss"].diff() < 0))
    return pd.DataFrame({"draw": population["draw"], "value": gap, "passed": passed})


def _statistic(check: Rule, summary: pd.DataFrame) -> pd.DataFrame:
    """Means over cells, or their differences, with variances as if cells were independent."""
    each, changed = ["draw", *check.get("each", [])], check.get("minus")
    means = mean_share(summary, check["of"], each)
    if not changed:
        return means
    others = mean_share(summary, {**check["of"], **changed}, each)
    both = means.merge(others, on=[key for key in each if key not in changed], suffixes=("", "_b"))
    return both.assign(
        value=both["value"] - both["value_b"], variance=both["variance"] + both["variance_b"]
    )


def mean_share(summary: pd.DataFrame, cells: Rule, by: list[str]) -> pd.DataFrame:
    measure, rows = cells.get("measure", "accuracy"), select(summary, cells)
    groups = rows.assign(variance=rows[f"{measure}_se"] ** 2).groupby(by, sort=False)
    variances = groups["variance"].mean() / groups.size()
    return pd.DataFrame({"value": groups[measure].mean(), "variance": variances}).reset_index()


def select(table: pd.DataFrame, cells: Rule) -> pd.DataFrame:
    """The rows that match. Every value named must be among them, or the rule would change."""
    wanted = {key: values for key, values in cells.items() if key != "measure"}
    for key, values in sorted(wanted.items(), key=lambda item: item[0] != "study"):
        table = table[table[key].isin(values)]
    if any(set(values) - set(table[key]) for key, values in wanted.items()):
        raise NotRunError
    return table
