"""`sns cache`."""

import time
from typing import Annotated

import typer

from ..settings.kinds import read_size
from ..settings.limits import size
from ..storage import cache as disk
from .options import CacheDir

app = typer.Typer(help="List, size and remove cached results.", rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def _by_default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:  # `sns cache` alone
        list_entries()


@app.command("list")
def list_entries(cache_dir: CacheDir = None) -> None:
    """Show every result, the least recently used first."""
    for entry in disk.entries(disk.cache_folder(cache_dir or True)):
        used = time.strftime("%Y-%m-%d %H:%M", time.localtime(entry.last_used()))
        counts = f"{entry.paths_in_a_row():6} paths {size(entry.size()):>8}"
        owner = "kept" if entry.kept else "dashboard"
        print(f"{entry.key[:10]}  {used} {counts}  {owner:9}  {entry.label()}")
    show_size(cache_dir)


@app.command("size")
def show_size(cache_dir: CacheDir = None) -> None:
    """Show the folder, its size and its limit."""
    root = disk.cache_folder(cache_dir or True)
    sizes = [entry.size() for entry in disk.entries(root)]
    print(f"{len(sizes)} results, {size(sum(sizes))} of {size(disk.size_limit(root))}, in {root}")


@app.command("limit")
def set_limit(
    limit: Annotated[str, typer.Argument(help="Such as 500MB or 20GB.")], cache_dir: CacheDir = None
) -> None:
    """Set the size beyond which the dashboard's least recently used results are removed."""
    root = disk.cache_folder(cache_dir or True)
    limit_in_bytes = read_size("limit", limit)
    disk.set_size_limit(root, limit_in_bytes)
    disk.trim(root, limit_in_bytes)
    show_size(cache_dir)


def _entry_named(key: str, entries: list[disk.Entry]) -> disk.Entry:
    """The one entry whose key begins with `key`."""
    found = [entry for entry in entries if key and entry.key.startswith(key)]
    if len(found) != 1:
        raise ValueError(f"key {key!r} fits {len(found)} results: copy one from `sns cache list`")
    return found[0]


@app.command("remove")
def remove(
    keys: Annotated[list[str] | None, typer.Argument(help="Keys, as `list` shows them.")] = None,
    dashboard: Annotated[bool, typer.Option("--dashboard", help="All the dashboard's.")] = False,
    everything: Annotated[bool, typer.Option("--all", help="Every result.")] = False,
    cache_dir: CacheDir = None,
) -> None:
    """Remove results. Files that the cache did not write stay."""
    if not (keys or dashboard or everything):
        raise ValueError("nothing is named: give keys from `sns cache list`, --dashboard or --all")
    entries = disk.entries(disk.cache_folder(cache_dir or True))
    named = [_entry_named(key, entries) for key in keys or ()]
    chosen = [
        entry for entry in entries if everything or (dashboard and not entry.kept) or entry in named
    ]
    freed = sum(entry.size() for entry in chosen)
    for entry in chosen:
        entry.remove()
    print(f"Removed {len(chosen)} results, {size(freed)}.")
