"""Each rule of config/claims.yaml, on made-up results where it must pass and where it must fail."""

import numpy as np
import pandas as pd
import pytest
from helpers import config_with

from varorder.study.claims import judge

CONFIG = config_with()
RULES = CONFIG.model_dump(mode="json", exclude_none=True, include={"claims", "verdicts"})
CLASSICAL = "criterion in ['aic', 'bic', 'hq']"

# A world in which the paper is right: later lines overwrite earlier ones.
AS_CLAIMED = [
    ("n > 0", 0.3),
    (f"{CLASSICAL} and study in ['correlated', 'mixture']", 0.9),
    ("criterion == 'aic' and study == 'diagonal' and process == 'ar2'", 0.6),
    ("criterion == 'aic' and study == 'diagonal' and process == 'var10_3' and n >= 2000", 0.99),
    ("criterion == 'mic'", 0.6),
    ("criterion == 'mic' and n >= 1000", 1),
    ("criterion == 'mic-sp' and process == 'ar2'", 0.98),
    (f"{CLASSICAL} and errors == 'switching' and n >= 5000", 0),
]
# For each check of each claim in turn, a change that breaks it.
BREAKS = {
    "aic_stalls": [
        ("process == 'ar2' and n >= 2000", 0.9),
        ("process == 'ar2' and n == 2000", 0.41),
    ],
    "aic_large_dimension": [("criterion == 'aic' and n == 2000", 0.8)],
    "bic_hq_small_samples": [("criterion == 'hq' and process == 'var5_3'", 0.7)],
    "mic_wins_diagonal": [("criterion == 'aic'", 0.9), ("criterion == 'hq'", 0.9)],
    **{
        f"{study}_errors": [
            (f"study == '{study}' and criterion == 'bic'", 0.3),
            (f"study == '{study}' and criterion == 'mic' and n <= 500", 0.9),
            (f"study == '{study}' and criterion == 'mic' and process == 'var5_3'", 0.6),
        ]
        for study in ("correlated", "mixture")
    },
    "classical_fail_switching": [
        (CLASSICAL, 0),
        ("criterion == 'bic' and n == 5000", 0.2),
        ("criterion == 'hq' and n == 75000", 0.2),
    ],
    "mic_survives_switching": [("n == 250", 1), ("n == 50000", 0.85)],
    "self_tuning_wins": [
        ("criterion == 'mic-sp' and process == 'var2_2'", 0.9),
        ("criterion == 'mic-mt' and process == 'var5_3'", 0.9),
        ("criterion == 'mic-sp' and process == 'ar2'", 0.5),
    ],
    "direction_of_errors": [(f"criterion == '{name}'", 1) for name in ("mic-oracle", "aic", "hq")],
}


def summary(*changes, draws=1):
    table = pd.DataFrame(
        [
            (name, process, study.errors[0], draw, n, criterion)
            for name, study in CONFIG.main_studies().items()
            for process in study.processes
            for n in study.sizes(process)
            for criterion in study.criteria
            for draw in range(draws)
        ],
        columns=["study", "process", "errors", "draw", "n", "criterion"],
    ).assign(accuracy=0.0)
    for where, accuracy in [*AS_CLAIMED, *changes]:
        table.loc[table.eval(where), "accuracy"] = accuracy
    table["over"] = (1 - table["accuracy"]) * (table["criterion"] == "mic-oracle")
    table["under"] = 1 - table["accuracy"] - table["over"]
    for measure in ("accuracy", "over", "under"):
        table[f"{measure}_se"] = np.sqrt(table[measure] * (1 - table[measure]) / 100)
    return table


def population(loss=(3, 2, 1, 1, 1)):
    curve = pd.DataFrame({"order": range(5), "loss": loss})
    curve = curve.assign(process="p", errors="e", draw=0, n=0, true_order=2, error_variance=1.0)
    return pd.concat([curve.assign(study=name) for name in CONFIG.studies], ignore_index=True)


def judged(name, table, losses=None):
    losses = population() if losses is None else losses
    claims, checks = judge({name: RULES["claims"][name]}, RULES["verdicts"], table, losses)
    return claims.iloc[0], checks


@pytest.mark.parametrize("name", RULES["claims"])
def test_each_claim_holds_where_the_paper_is_right(name):
    assert judged(name, summary())[0]["verdict"] == "holds"


@pytest.mark.parametrize("name", sorted(RULES["claims"].keys() - {"flat_loss"}))
def test_each_check_can_fail(name):
    for label, change in zip(RULES["claims"][name]["checks"], BREAKS[name], strict=True):
        claim, checks = judged(name, summary(change))
        assert claim["verdict"] == "does not hold"
        assert not checks.set_index("check").loc[label, "passed"]


@pytest.mark.parametrize("loss", [(3, 2, 1, 1, 0.999), (3, 1, 1, 1, 1), (4, 3, 2, 2, 2)])
def test_a_loss_that_slips_stalls_or_floats_is_not_flat(loss):
    assert judged("flat_loss", summary(), population(loss))[0]["verdict"] == "does not hold"


@pytest.mark.parametrize(("accuracy", "verdict"), [(0.90, "holds"), (0.88, "does not hold")])
def test_rules_allow_two_standard_errors(accuracy, verdict):
    assert judged("aic_large_dimension", summary(("n == 2000", accuracy)))[0]["verdict"] == verdict


def test_the_verdict_counts_every_draw():
    claim, _ = judged("aic_large_dimension", summary(("draw >= 3", 0.5), draws=10))
    assert (claim["draws"], claim["share"], claim["verdict"]) == (10, 0.3, "depends on the draw")
    assert (claim["share_low"], claim["share_high"]) == pytest.approx((0.1078, 0.6032), abs=1e-4)


def test_a_claim_without_its_cells_is_not_judged():
    assert judged("aic_stalls", summary().query("n != 2000"))[0]["verdict"] == "not run"
