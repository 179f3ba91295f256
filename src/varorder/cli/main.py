"""The ``varorder`` command. Heavy imports wait inside the commands, so ``--help`` is instant."""

import json
from pathlib import Path
from typing import Annotated

import typer

import varorder
from varorder.cli import options as opt
from varorder.cli.output import plain_errors, progress, show

app = typer.Typer(
    help="Choose the lag order of a vector autoregression, or start a simulation study.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"varorder {varorder.__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def select(
    context: typer.Context,
    file: opt.File,
    max_order: opt.MaxOrder = None,
    criteria: opt.Criteria = None,
    sample: opt.Sample = "per-order",
    trend: opt.Trend = "demean",
    season: opt.Season = None,
    standardize: opt.Standardize = False,
    columns: opt.Columns = None,
    exog: opt.Exog = None,
    log: opt.Log = False,
    diff: opt.Diff = False,
    missing: opt.Missing = "error",
    plot: opt.Plot = None,
    as_json: opt.Json = False,
    time: opt.Time = None,
    long: opt.Long = None,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    delimiter: opt.Delimiter = None,
    decimal: opt.Decimal = None,
    date_format: opt.DateFormat = None,
) -> None:
    """Score every lag order, and star each criterion's choice.

    Example: varorder select macro.csv --columns gdp,investment --log --diff
    """
    from varorder.cli.request import Request

    with plain_errors():
        with progress():
            request = Request(context.params)
            result = varorder.select_order(request.series, max_order, **request.options)
        show(result, result, request.notes, {}, plot, as_json)


@app.command()
def backtest(
    context: typer.Context,
    file: opt.File,
    max_order: opt.MaxOrder = None,
    criteria: opt.Criteria = None,
    sample: opt.Sample = "per-order",
    trend: opt.Trend = "demean",
    season: opt.Season = None,
    standardize: opt.Standardize = True,
    train_fraction: opt.TrainFraction = 0.8,
    columns: opt.Columns = None,
    exog: opt.Exog = None,
    log: opt.Log = False,
    diff: opt.Diff = False,
    missing: opt.Missing = "error",
    plot: opt.Plot = None,
    as_json: opt.Json = False,
    time: opt.Time = None,
    long: opt.Long = None,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    delimiter: opt.Delimiter = None,
    decimal: opt.Decimal = None,
    date_format: opt.DateFormat = None,
) -> None:
    """Choose orders on the first rows, and compare their one-step forecasts of the rest.

    Example: varorder backtest cases.xlsx --diff --max-order 30 --plot wmsfe.png
    """
    from varorder.cli.request import Request

    with plain_errors():
        with progress() as track:
            request = Request(context.params)
            request.options.update(train_fraction=train_fraction, progress=track)
            result = varorder.backtest(request.series, max_order, **request.options)
            extras: dict[str, object] = {"wmsfe": result.wmsfe}
            if plot:
                extras["wmsfe_by_order"] = result.wmsfe_by_order.tolist()
        show(result, result.selection, request.notes, extras, plot, as_json)


@app.command()
def init(folder: Annotated[Path, typer.Argument(help="Where to write the study.")]) -> None:
    """Write a runnable copy of the paper's study. No existing file is overwritten."""
    from varorder.cli.template import copy_template

    with plain_errors():
        typer.echo(copy_template(folder))


@app.command()
def schema() -> None:
    """Print the config's JSON schema, for editors."""
    from varorder.config.load import json_schema

    typer.echo(json.dumps(json_schema(), indent=1))
