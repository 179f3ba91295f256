import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from varorder import VARProcess
from varorder.cli.template import copy_template
from varorder.config.load import load_config
from varorder.core.recursion import spectral_radius

ROOT = Path(__file__).parents[1]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
QUICK = ("--configfile", "config/examples/quick.yaml")


def random_process(seed, k, order, radius=0.7):
    rng = np.random.default_rng(seed)
    coefficients = rng.normal(size=(order, k, k))
    shrink = radius / spectral_radius(coefficients)
    coefficients *= shrink ** np.arange(1, order + 1)[:, None, None]
    mixing = rng.normal(size=(k, k))
    return VARProcess(coefficients, mixing @ mixing.T / k + np.eye(k))


def new_project(folder):
    """A copy of the workflow, as a fresh clone holds it."""
    copy_template(folder)
    return folder


def snakemake(folder, *arguments, cores=2, succeeds=True, env=None, **options):
    """Run real Snakemake, and return everything that it printed."""
    done = subprocess.run(
        [*SNAKEMAKE, "--cores", str(cores), *map(str, arguments)],
        cwd=folder,
        env={**os.environ, **(env or {})},
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        check=False,
        **options,
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    return done.stdout


def finished(output):
    """How many jobs of each rule a run finished."""
    return Counter(re.findall(r"Finished jobid: \d+ \(Rule: (\w+)\)", output))


def rows(folder, table="estimates"):
    frame = pd.read_parquet(folder / f"results/{table}.parquet")
    keys = ["study", "process", "errors", "draw", "n", "replicate"]
    keys.append("criterion" if "criterion" in frame else "order")
    return frame.sort_values(keys, ignore_index=True)


def assert_same_rows(left, right):
    pd.testing.assert_frame_equal(
        left.reset_index(drop=True), right.reset_index(drop=True), check_exact=True
    )


def config_with(**overrides):
    return load_config(ROOT / "config", overrides=overrides)
