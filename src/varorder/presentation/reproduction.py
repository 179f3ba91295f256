"""The page that sets each statement of the paper beside our number."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from varorder.presentation.markup import markdown, markdown_text
from varorder.presentation.tables import check_table, verdict_table
from varorder.storage import read_metadata, write_text
from varorder.study.claims import NotRunError, mean_share
from varorder.style import label

_COMPARED = ["aic", "bic", "hq", "mic", "mic-w"]
_DIFFERS = "{criterion} differs: order {paper_order} loses to {order} by {margin:.4f}."


def write_page(output: Path, *, template: str, config: Mapping[str, Any], **files: str) -> None:
    tables = {name: pd.read_parquet(path) for name, path in files.items()}
    claims, checks = tables["claims"], check_table(tables["checks"])
    verdicts = verdict_table(claims)
    ours = {
        claim: "; ".join(f"{row[1]}: {row[3]}" for row in checks.rows if row[0] == claim)
        for claim in claims["claim"]
    }
    entries = read_metadata(Path(files["applications"]))["settings"]["applications"]
    parts = {
        "claims": markdown(
            [*verdicts.header[:2], "Our numbers (medians over draws)", *verdicts.header[2:]],
            [
                [*row[:2], ours[name], *row[2:]]
                for name, row in zip(ours, verdicts.rows, strict=True)
            ],
        ),
        "counts": claims["verdict"].value_counts(sort=False).to_dict(),
        "misses": markdown(checks.header, _missed(checks.rows, list(claims["claim"]))),
        "figures": list(_figure_rows(config["exhibits"], tables)),
        "applications": markdown(
            ["Data", "The paper: order (wMSFE)", "Ours", "Verdict"],
            _application_rows(tables["applications"], entries),
        ),
        "agreement": _agreement(tables["switching"]),
        "whitening": _whitening(tables["draws"]),
    }
    environment = jinja2.Environment(
        trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["text"] = markdown_text
    write_text(output, environment.from_string(template).render(**parts, **config))


def _missed(rows: Any, claims: list[str]) -> Iterator[list[object]]:
    for claim, *rest in rows:
        passes, draws = rest[-1].split(" of ")
        if passes != draws:
            yield [claims.index(claim) + 1, *rest]


def _figure_rows(
    exhibits: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> Iterator[dict[str, str]]:
    claims = tables["claims"].assign(number=lambda table: table.index + 1).set_index("claim")
    for name, exhibit in exhibits.items():
        quotes = [
            f"{title}: {_quote(tables['summary'], cells)}"
            for title, cells in exhibit["quote"].items()
        ]
        if floors := _floors(tables["population_loss"], name):
            quotes.append(f"Loss at the true order: {floors}")
        judged = claims.loc[exhibit["claims"]]
        yield {
            "name": name,
            "paper": exhibit["paper"],
            "ours": ". ".join(quotes),
            "verdict": "; ".join(
                f"claim {one.number} {one.verdict}" for one in judged.itertuples()
            ),
        }


def _quote(summary: pd.DataFrame, cells: Mapping[str, Any]) -> str:
    try:
        means = mean_share(summary, cells, ["criterion"]).set_index("criterion")["value"]
    except NotRunError:
        return "not run"
    return ", ".join(
        f"{label(name)} {means[name]:.2f}" for name in cells.get("criterion", means.index)
    )


def _floors(losses: pd.DataFrame, figure: str) -> str:
    rows = losses[(losses["figure"] == figure) & (losses["order"] == losses["true_order"])]
    return ", ".join(f"{loss:.6f}" for loss in rows["loss"])


def _application_rows(
    applications: pd.DataFrame, entries: Mapping[str, Any]
) -> Iterator[list[str]]:
    for name, group in applications.dropna(subset="paper_order").groupby("application", sort=False):
        rows = group.assign(criterion=group["criterion"].map(label)).to_dict("records")
        differences = [
            _DIFFERS.format_map(row) for row in rows if row["order"] != row["paper_order"]
        ]
        gap = (group["wmsfe_at_paper_order"] - group["paper_wmsfe"]).abs().max()
        errors = f"At the paper's orders, wMSFE is within {gap:.4f} of the paper's."
        yield [
            entries[str(name)]["title"] or str(name),
            ", ".join(map("{criterion} {paper_order} ({paper_wmsfe:.3f})".format_map, rows)),
            ", ".join(map("{criterion} {order} ({wmsfe:.4f})".format_map, rows)),
            " ".join([*(differences or ["Every order agrees."]), errors]),
        ]


def _agreement(cells: pd.DataFrame) -> dict[int, float]:
    agrees = cells["predicted_order"].eq(cells["modal_order"]).astype(float)
    return dict(agrees.groupby(cells["n"]).mean())


def _whitening(draws: pd.DataFrame) -> dict[str, str] | None:
    """Mean accuracy by errors, process and n. The margins are paired within a draw."""
    keys = ["study", "errors", "process", "n", "draw"]
    cells = draws.pivot_table("accuracy", keys, "criterion", sort=False).reset_index()
    if not set(_COMPARED) <= set(cells):
        return None
    cells = cells.dropna(subset=_COMPARED)
    switching = cells["errors"] == "switching"
    return {
        "errors": _comparison(cells[~switching], "errors", "Errors"),
        "process": _comparison(cells[~switching], "process", "Process"),
        "n": _comparison(cells[~switching], "n", "n"),
        "switching": _comparison(cells[switching], "n", "n"),
    }


def _comparison(cells: pd.DataFrame, key: str, heading: str) -> str:
    rows = []
    for value, group in cells.groupby(key, sort=key == "n"):
        by_draw = group.groupby("draw")[_COMPARED].mean()
        gains = by_draw["mic-w"] - by_draw["mic"]
        gain, error = gains.mean(), gains.std() / len(gains) ** 0.5
        outcome = "wins" if gain > 2 * error else "loses" if gain < -2 * error else "ties"
        outcome = outcome if abs(gain) >= 0.005 else "ties"
        means = [f"{mean:.2f}" for mean in by_draw.mean()]
        rows.append([value, *means, f"{gain:+z.2f} ± {error:.2f}", outcome])
    header = [heading, *map(label, _COMPARED[:-1]), "MIC-w", "MIC-w − MIC", "Against MIC"]
    return markdown(header, rows)
