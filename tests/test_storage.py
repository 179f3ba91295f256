import pandas as pd
import pytest
from helpers import ROOT

import varorder
from varorder import storage

FORMAT_1 = ROOT / "tests/format1"


def test_results_of_format_1_open_and_replay():
    """Every built-in error kind: a change to any random stream shows here."""
    estimates, losses = (
        pd.read_parquet(FORMAT_1 / f"{name}.parquet") for name in ("estimates", "losses")
    )
    assert (len(estimates), estimates["errors"].nunique()) == (2 * 7 * 2 * 7, 7)
    keys = ["study", "process", "errors", "draw", "n", "replicate"]
    for values, stored in estimates.groupby(keys):
        row = dict(zip(keys, values, strict=True))
        result = varorder.select_order(
            varorder.replay(row, FORMAT_1),
            4,
            criteria=stored["criterion"],
            process=varorder.replay_process(row, FORMAT_1),
        )
        assert list(result.orders.values()) == stored["order"].tolist()
        expected = losses.merge(stored[keys].head(1))["loss"].head(5)
        assert result.loss.tolist() == pytest.approx(expected.tolist(), rel=1e-9)


def test_a_newer_format_and_a_wrong_row_are_explained(tmp_path, monkeypatch):
    row = pd.read_parquet(FORMAT_1 / "estimates.parquet").iloc[0].to_dict()
    with pytest.raises(varorder.InputError, match='no study "other"'):
        varorder.replay(row | {"study": "other"}, FORMAT_1)
    with pytest.raises(varorder.InputError, match="is missing"):
        varorder.replay(row, tmp_path)
    monkeypatch.setattr(storage, "FORMAT_VERSION", 0)
    with pytest.raises(varorder.InputError, match="Upgrade varorder"):
        varorder.replay(row, FORMAT_1)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    storage.write_text(tmp_path / "file", "old")
    with pytest.raises(UnicodeError):
        storage.write_text(tmp_path / "file", "new \ud800")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
