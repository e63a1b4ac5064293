"""`sns cache`."""

from helpers import small

from sns_core import run
from sns_core.cli import execute
from sns_core.storage.cache import entries


def test_cache_lists_sizes_and_removes(cache, capsys):
    for seed in range(3):
        run(small(seed=seed))
    assert execute(["cache", "list"]) == 0
    *rows, total = capsys.readouterr().out.splitlines()
    assert len(rows) == 3 and "seed=2" in rows[-1] and "4 paths" in rows[-1]
    assert total.startswith("3 results") and "of 10 GB" in total
    for words, left in (
        ("limit 1kB", 3),
        ("remove --dashboard", 3),
        (f"remove {rows[0][:10]}", 2),
        ("remove --all", 0),
    ):
        assert execute(["cache", *words.split()]) == 0
        assert len(entries(cache)) == left
    assert "of 1 kB" in capsys.readouterr().out
