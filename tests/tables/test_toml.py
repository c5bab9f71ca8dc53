"""TOML files that nest too deeply, or whose lines are huge."""

import time
import tomllib

import pytest

from pcc_toolbox.tables import read_toml


def key(parts, part="a"):
    return ".".join([part] * parts)


NESTINGS = {
    "dotted": lambda depth: f"\n{key(depth)} = 1.5",
    "quoted": lambda depth: "\n" + key(depth, " 'a.b' ") + " = 1",
    "header": lambda depth: f"\n[{key(depth)}]",
    "list of tables": lambda depth: f"\n[[{key(depth)}]]",
    "inline": lambda depth: "\n" + "a = {b = 1, " * (depth - 1) + "a = 1" + "}" * (depth - 1),
    "mixed": lambda depth: f"[{key(5)}]\n{key(5)} = [{{{key(5)} = {{}}}}, {{{key(depth - 10)} = 1}}]",
    "lists": lambda depth: "\na = " + "[" * depth + "]" * depth,
}


@pytest.fixture
def read(tmp_path):
    def reader(text):
        (tmp_path / "study.toml").write_text(text)
        return read_toml(tmp_path / "study.toml")

    return reader


@pytest.mark.parametrize("nested", NESTINGS.values(), ids=NESTINGS)
def test_twenty_levels_are_read_and_more_are_refused_in_few_words(read, nested):
    assert read(nested(20)) == tomllib.loads(nested(20))
    for depth in (21, 3000):
        with pytest.raises(ValueError, match=r"study.toml, line 2: \w+ nest more than 20 deep.{,80}$"):
            read(nested(depth))


def test_a_huge_key_is_refused_without_being_parsed(read, monkeypatch):
    monkeypatch.delattr(tomllib, "loads")
    with pytest.raises(ValueError, match="line 1: keys nest more than 20"):
        read(f"{key(10**6)} = 1")


def test_only_keys_count(read):
    deep = f"{key(30)} = " + "[{" * 30
    lines = [
        f"# {deep}",
        f'\'{deep}\' = "\\"{deep}"',
        f'long = """\n{deep} \\""" ""\n{deep}""""',
        f"literal = '''\n{deep}\\'''",
        f"[{key(19)}]",
        "values = [\n" + "[1.5, 2.5], # {\n" * 30 + "]",
        f"[b]\n{key(19)} = 1.5",
    ]
    text = "\n".join(lines)
    assert read(text) == tomllib.loads(text)
    with pytest.raises(ValueError, match="line 43: keys"):
        read(f"{text}\n{key(20, 'c')} = 1")


def test_a_slip_in_a_huge_line_is_explained_at_once(read):
    start = time.process_time()
    with pytest.raises(ValueError, match="Unterminated string"):
        read('a = "' + '\\"' * 20_000)
    assert time.process_time() - start < 2
