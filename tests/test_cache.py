from pcc_toolbox.common.cache import kept


def test_a_number_is_computed_once_and_again_if_its_file_is_cut_off(tmp_path, monkeypatch):
    monkeypatch.setenv("PCC_CACHE_DIR", str(tmp_path))
    assert kept("numbers", "key", lambda: 1 / 3) == kept("numbers", "key", lambda: 2.0) == 1 / 3
    (tmp_path / "numbers" / "key").write_text("[0.33")
    assert kept("numbers", "key", lambda: 2.0) == 2


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PCC_CACHE_DIR", str(tmp_path / "file"))
    assert kept("numbers", "key", lambda: 2.0) == 2
