"""The options that ``select`` and ``backtest`` share."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="CSV or other delimited text, xlsx, parquet, Stata or R data; - for standard input. "
        "Rows are time and columns are series.",
    ),
]
MaxOrder = Annotated[
    int | None, Option(help="The highest order tried. Default: 10, or less on short data.")
]
Criteria = Annotated[
    list[str] | None,
    Option(
        metavar="NAMES",
        help="Comma-separated. Default: aic,bic,hq,mic. Also fpe, mic-sp, mic-mt, mic-w (this "
        "project's addition) and file.py:function.",
    ),
]
Sample = Annotated[
    Literal["per-order", "common"],
    Option(help="Fit each order on all its rows, or on the same rows as statsmodels and R do."),
]
Trend = Annotated[
    Literal["demean", "n", "c", "ct", "ctt"],
    Option(help="Subtract the means; or fit nothing, an intercept, a linear or quadratic trend."),
]
Season = Annotated[int | None, Option(help="The period of seasonal dummies, such as 4 or 12.")]
Standardize = Annotated[
    bool, Option(help="Divide each series by its standard deviation. MIC depends on units.")
]
TrainFraction = Annotated[
    float, Option(help="The share of the rows that chooses the orders, and the window's length.")
]
Columns = Annotated[
    list[str] | None,
    Option(metavar="NAMES", help="The series, comma-separated. Default: every column of numbers."),
]
Exog = Annotated[
    list[str] | None,
    Option(metavar="NAMES", help="Columns to use as further regressors, without transform."),
]
Log = Annotated[bool, Option("--log", help="Take logarithms.")]
Diff = Annotated[bool, Option("--diff", help="Take first differences, after any logarithm.")]
Missing = Annotated[
    Literal["error", "drop", "interpolate"], Option(help="What to do about missing values.")
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Save a plot, as .png, .pdf or .svg.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the table.")]
Time = Annotated[str | None, Option(metavar="NAME", help="The column of dates, if not found.")]
Long = Annotated[
    tuple[str, str] | None,
    Option(metavar="NAMES VALUES", help="For stacked series: the columns of names and of values."),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The worksheet, or the R object.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Such as utf-8 or cp1250.")]
Delimiter = Annotated[str | None, Option(metavar="CHAR", help='One character, "tab" or "space".')]
Decimal = Annotated[Literal[".", ","] | None, Option(help="The decimal mark.")]
DateFormat = Annotated[str | None, Option(metavar="CODES", help="Such as %d/%m/%Y.")]
