"""The tables of the accuracy study, the applications and the claims."""

import html
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from varorder.presentation.markup import Table, html_page, html_table, write_tables
from varorder.storage import read_metadata, write_text
from varorder.style import label

_KPSS_RANGE = (0.01, 0.1)  # of the tabulated p-values


def describe_run(
    markdown: Path,
    latex: Path,
    page: Path,
    config_file: Path,
    run_page: Path,
    *,
    summary: str,
    config: Mapping[str, Any],
) -> None:
    write_tables(markdown, latex, page, list(accuracy_tables(pd.read_parquet(summary))))
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    text = yaml.dump(
        config, None, dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    write_text(config_file, text)
    versions = read_metadata(Path(summary))["versions"]
    parts = [html_table(Table("Versions", ["Package", "Version"], list(versions.items())))]
    parts.append(f"<p>Resolved config</p><pre>{html.escape(text)}</pre>")
    write_text(run_page, html_page("Config and versions", parts))


def accuracy_tables(summary: pd.DataFrame) -> Iterator[Table]:
    for study, cells in summary.groupby("study", sort=False):
        means = cells.pivot_table("accuracy", ["process", "errors", "n"], "criterion", sort=False)
        rows = [[*keys, *(f"{one:.3f}" for one in row)] for keys, *row in means.itertuples()]
        draws = cells["draw"].nunique()
        caption = f"Accuracy in study {study}, over {cells['replicates'].max():,} replicates"
        caption += f" of each of {draws} draws." if draws > 1 else "."
        yield Table(caption, ["Process", "Errors", "n", *map(label, means.columns)], rows)


def write_applications(
    *outputs: Path, applications: str, forecast_errors: str, stationarity: str
) -> None:
    entries = read_metadata(Path(applications))["settings"]["applications"]
    chosen, errors, tests = map(pd.read_parquet, (applications, forecast_errors, stationarity))
    tables = [
        forecast_table(
            entry, chosen[chosen["application"] == name], errors[errors["application"] == name]
        )
        for name, entry in entries.items()
    ]
    tables += [table for table in (series_table(entries), stationarity_table(tests)) if table.rows]
    markdown, latex, page = outputs
    write_tables(markdown, latex, page, tables)


def forecast_table(entry: Mapping[str, Any], chosen: pd.DataFrame, errors: pd.DataFrame) -> Table:
    def row(name: str, column: str, style: str) -> list[str]:
        return [name, *("" if pd.isna(value) else f"{value:{style}}" for value in chosen[column])]

    rows = [row("Order", "order", ".0f"), row("wMSFE", "wmsfe", ".4f")]
    if chosen["paper_order"].notna().any():
        rows.insert(1, row("Order in the paper", "paper_order", ".0f"))
        rows.append(row("wMSFE in the paper", "paper_wmsfe", ".3f"))
    if chosen["margin"].gt(0).any():
        rows.append(row("The paper's order loses by", "margin", ".4f"))
        rows.append(row("wMSFE at the paper's order", "wmsfe_at_paper_order", ".4f"))
    first, best = chosen.iloc[0], errors.iloc[int(errors["wmsfe"].argmin())]
    caption = (
        f"{entry['title'] or first['application']}: {first['n']:,} rows of {first['k']} series. "
        f"Of the orders to {errors['order'].max()}, order {best['order']} forecasts best "
        f"({best['wmsfe']:.4f})."
    )
    caption += f" Data: {entry['credit']}" if entry.get("credit") else ""
    return Table(caption, ["", *map(label, chosen["criterion"])], rows)


def series_table(entries: Mapping[str, Any]) -> Table:
    """For sources that hold one series a file."""
    used = {
        name: {file["series"]: file["title"] or "" for file in entry["files"] if file.get("series")}
        for name, entry in entries.items()
    }
    used = {name: series for name, series in used.items() if series}
    titles = {key: title for series in used.values() for key, title in series.items()}
    rows = [
        [key, title, *("yes" if key in series else "" for series in used.values())]
        for key, title in sorted(titles.items())
    ]
    return Table("The series in each data set.", ["Series", "Description", *used], rows)


def stationarity_table(tests: pd.DataFrame) -> Table:
    low, high = _KPSS_RANGE
    rows = [
        [
            test["application"],
            test["series"],
            f"{test['adf']:.2f}",
            "< 0.001" if test["adf_p"] < 0.001 else f"{test['adf_p']:.3f}",
            f"{test['kpss']:.3f}",
            {low: f"< {low}", high: f"> {high}"}.get(test["kpss_p"], f"{test['kpss_p']:.3f}"),
        ]
        for test in tests.to_dict("records")
    ]
    caption = (
        "Stationarity after any transform. The ADF test's null is a unit root, and the KPSS "
        "test's null is stationarity. Both allow a linear trend."
    )
    return Table(caption, ["Data", "Series", "ADF", "p", "KPSS", "p"], rows)


def write_claims(markdown: Path, latex: Path, page: Path, *, claims: str, checks: str) -> None:
    tables = [verdict_table(pd.read_parquet(claims)), check_table(pd.read_parquet(checks))]
    write_tables(markdown, latex, page, tables)


def verdict_table(claims: pd.DataFrame) -> Table:
    rows = [
        [
            number,
            claim["statement"],
            f"{claim['holds_in']} of {claim['draws']}" if claim["draws"] else "",
            f"{claim['share_low']:.2f}–{claim['share_high']:.2f}" if claim["draws"] else "",
            claim["verdict"],
        ]
        for number, claim in enumerate(claims.to_dict("records"), start=1)
    ]
    header = ["", "Claim", "Draws", "95% interval", "Verdict"]
    return Table("The draws in which each claim holds, with Wilson's interval.", header, rows)


def check_table(checks: pd.DataFrame) -> Table:
    rows = []
    for (claim, check, rule), draws in checks.groupby(["claim", "check", "rule"], sort=False):
        ends = dict.fromkeys(f"{draws[end].median():z.2f}" for end in ("lowest", "highest"))
        passes = f"{draws['passed'].sum()} of {len(draws)}"
        rows.append([claim, check, rule, " to ".join(ends), passes])
    caption = "Each check, with its median over draws; a range where it covers several cases."
    return Table(caption, ["Claim", "Check", "Rule", "Median", "Passes"], rows)
