"""The user's cache can be damaged or unwritable, and never changes a result."""

import polars as pl
import pytest

from shark_assets.inference import stanli_engine
from shark_assets.warehouse import sql_models

CODE = "parameters { real x; } model { x ~ normal(0, 1); }"
compiled = stanli_engine.compiled.__wrapped__


@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_file_is_compiled_again(tmp_path, monkeypatch, kept):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    program = compiled(CODE)
    (file,) = (tmp_path / "shark-assets").iterdir()
    whole = file.read_bytes()
    file.write_bytes(whole[: int(kept * len(whole))])
    assert compiled(CODE) == program
    assert compiled(CODE.replace("0, 1", "0, 2")) != program
    monkeypatch.setattr("stanli.stan_to_mir", None)
    assert compiled(CODE) == program


def test_an_unwritable_cache_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert compiled(CODE)


def test_a_models_sql_is_parsed_again_only_when_it_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    pl.DataFrame({"a": [1], "b": [2]}).write_parquet(tmp_path / "t.parquet")

    def parents(sql):
        _, links = sql_models.run(sql, {"t": [tmp_path / "t.parquet"]}, {})
        return [link.parent_column for link in links]

    assert parents("select a as x from t") == ["a"]
    assert parents("select b as x from t") == ["b"]
    monkeypatch.setattr("shark_assets.warehouse.sql_parsing.column_links", None)
    assert parents("select a as x from t") == ["a"]
