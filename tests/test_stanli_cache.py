"""The cache of compiled programs can be damaged or unwritable, and never changes a program."""

import pytest

from shark_assets.inference import stanli_engine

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
