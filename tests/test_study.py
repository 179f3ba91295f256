"""Error kinds, replicates and summaries, without Snakemake."""

import numpy as np
import pandas as pd
import pytest
from helpers import config_with
from scipy import stats

from varorder.core.draws import draw_generator, stream
from varorder.core.innovations import SAMPLERS
from varorder.storage import as_table
from varorder.study.estimate import Estimates
from varorder.study.population import switching_loss
from varorder.study.summarize import KEYS, summarize

COVARIANCE = [[2, 0.5], [0.5, 1]]
KINDS = {
    "diagonal": {"kind": "diagonal", "variances": [1, 4]},
    "correlated": {"kind": "correlated"},
    "mixture": {"kind": "mixture", "weights": [1, 2, 5]},
    "student_t": {"kind": "student_t", "df": 8, "covariance": COVARIANCE},
    "garch": {"kind": "garch", "alpha": 0.1, "beta": 0.8, "covariance": COVARIANCE},
    "outliers": {"kind": "outliers", "probability": 0.1, "scale": 3},
}


def generator(process, errors, draw=0):
    config = config_with(errors={"e": errors} if isinstance(errors, dict) else {})
    name = "e" if isinstance(errors, dict) else errors
    definitions = config.processes[process].model_dump(), config.errors[name].settings()
    return draw_generator((config.seed, process, draw, name), *definitions)


def raw_errors(settings, steps):
    one = generator("ar2", settings)
    return SAMPLERS[settings["kind"]](stream(0), one.structure, one.settings, steps)[:, 0]


@pytest.mark.parametrize("kind", KINDS)
def test_long_series_have_the_population_autocovariances(kind):
    one, n = generator("var2_2", KINDS[kind]), 400_000
    (series,) = one.series(n, range(1))
    expected = one.process.autocovariances(3)
    observed = [series[lag:].T @ series[: n - lag] / n for lag in range(4)]
    np.testing.assert_allclose(observed, expected, atol=0.02 * expected.max())


def test_student_t_errors_have_that_distribution():
    errors = raw_errors({"kind": "student_t", "df": 4}, 20_000)
    assert stats.kstest(errors, stats.t(4, scale=0.5**0.5).cdf).pvalue > 0.01


def test_garch_errors_follow_the_plain_recursion():
    variance, expected = 1.0, []
    for normal in stream(0).standard_normal(3000):
        expected.append(normal * variance**0.5)
        variance = 0.05 + 0.1 * expected[-1] ** 2 + 0.85 * variance
    np.testing.assert_allclose(raw_errors({"kind": "garch"}, 3000), expected, rtol=1e-10)


@pytest.mark.parametrize(("mean_as", "gain"), [("level", 1), ("intercept", 1 / (1 - 0.3 - 0.1))])
def test_switching_means_take_turns(mean_as, gain):
    settings = {
        "kind": "switching",
        "means": [[-1], [0], [2]],
        "length": 20_000,
        "mean_as": mean_as,
    }
    levels = generator("ar2", settings).series(80_000, range(1)).reshape(4, -1).mean(axis=1)
    np.testing.assert_allclose(levels, gain * np.array([-1, 0, 2, -1]), atol=0.05)


def test_the_switching_loss_is_what_long_samples_show():
    one = generator("var3_2", "switching")
    observed = Estimates(one, 100_000, range(20), 10, ["mic"]).loss.mean(axis=0)
    np.testing.assert_allclose(observed, switching_loss(one, 100_000, 20), rtol=0.004)


@pytest.mark.parametrize("n", [2000, 5000])
def test_aic_stalls_near_the_papers_value_on_the_ar2(n):
    orders = Estimates(generator("ar2", "diagonal"), n, range(250), 10, ["aic"]).order
    assert (orders == 2).mean() == pytest.approx(0.6, abs=0.1)


def test_a_failure_is_recorded_and_counted(tmp_path):
    (tmp_path / "own.py").write_text(
        "def shaky(fits):\n    return fits.logdet * (1 // int(fits.series[0, 0] > 0))\n"
    )
    one = generator("ar2", "diagonal")
    estimates = Estimates(one, 100, range(30), 4, ["aic", f"{tmp_path}/own.py:shaky"])
    table = as_table(estimates.estimate_columns()).to_pandas()
    series = one.series(100, range(30))[..., 0]
    expected = series[:, 0] <= series.mean(axis=1)
    shaky = table[table["criterion"] == "shaky"]
    assert shaky["order"].isna().tolist() == expected.tolist()
    assert shaky["failure"].dropna().str.contains(r"ZeroDivisionError.*own.py, line 2").all()
    counts = table.assign(study="s", process="p", errors="e", count=1)[[*KEYS, "order", "count"]]
    summary = summarize(counts).set_index("criterion")
    assert summary["failed"].to_dict() == {"aic": 0, "shaky": expected.sum()}
    assert summary["replicates"].tolist() == [30, 30]


def test_one_broken_series_does_not_spoil_its_batch(tmp_path):
    (tmp_path / "own.py").write_text(
        "def rare(rng, n, k):\n    errors = rng.normal(size=(n, k))\n"
        "    return errors * float('inf') if n == 600 and errors[0, 0] > 1 else errors\n"
    )
    one = generator("ar2", {"kind": f"{tmp_path}/own.py:rare"})
    broken = [stream(*one.keys, 100, replicate).normal() > 1 for replicate in range(30)]
    assert any(broken)
    assert pd.notna(Estimates(one, 100, range(30), 4, ["aic"]).failure[:, 0]).tolist() == broken
