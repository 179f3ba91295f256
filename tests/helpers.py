import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from varorder import VARProcess
from varorder.core.recursion import spectral_radius

ROOT = Path(__file__).parents[1]
SNAKEMAKE = [sys.executable, "-m", "snakemake"]


def random_process(seed, k, order, radius=0.7):
    rng = np.random.default_rng(seed)
    coefficients = rng.normal(size=(order, k, k))
    shrink = radius / spectral_radius(coefficients)
    coefficients *= shrink ** np.arange(1, order + 1)[:, None, None]
    mixing = rng.normal(size=(k, k))
    return VARProcess(coefficients, mixing @ mixing.T / k + np.eye(k))


def new_project(folder):
    """A copy of the workflow, as a fresh clone holds it."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "Snakefile", folder)
    for name in ("config", "workflow", "profiles"):
        shutil.copytree(ROOT / name, folder / name)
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
