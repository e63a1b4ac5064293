"""Options that several commands share. Each setting of `Experiment` becomes a flag."""

import contextlib
import inspect
import runpy
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from ..settings.experiment import SETTINGS
from ..settings.formats import as_text

Workers = Annotated[
    str | None, typer.Option(metavar="N", help="Batches computed at once. [default: every core]")
]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")]
CacheDir = Annotated[
    Path | None,
    typer.Option(help="The cache's folder. [default: SNS_CACHE_DIR, or the platform's]"),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Compute on the Dask cluster at this address.")
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", help="A Python file that registers your own problems, schemes or shapes."
    ),
]


def with_settings(command: Callable[..., None], but: tuple[str, ...] = ()) -> Callable[..., None]:
    """Give a command that takes `**settings` a flag for each setting. It gets the used ones."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
    flags = []
    for name, setting in SETTINGS.items():
        if name not in but:
            choices = (
                f" One of {', '.join(setting.options)}." if hasattr(setting, "options") else ""
            )
            text = f"{setting.doc}{choices} [cavity: {as_text(setting.default)}]"
            spellings = dict.fromkeys([f"--{name.replace('_', '-')}", f"--{name}"])
            kind = Annotated[str | None, typer.Option(*spellings, metavar="VALUE", help=text)]
            keyword = inspect.Parameter.KEYWORD_ONLY
            flags.append(inspect.Parameter(name, keyword, default=None, annotation=kind))

    def wrapped(**arguments: Any) -> None:
        unused = {flag.name for flag in flags if arguments[flag.name] is None}
        command(**{name: value for name, value in arguments.items() if name not in unused})

    wrapped.__doc__ = command.__doc__
    wrapped.__signature__ = inspect.Signature(own + flags)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in own + flags}
    return wrapped


def load_plugins(files: list[Path] | None) -> None:
    """Run the user's files, as Python would: they may import their neighbours."""
    for file in files or ():
        if not file.is_file():
            raise ValueError(f"--plugin {file} is not a file: check its name")
        sys.path.append(str(file.absolute().parent))
        try:
            runpy.run_path(str(file), run_name="sns_plugin")
        except Exception as error:
            remedy = f"run `python {file}` to see where"
            raise ValueError(f"--plugin {file} raised {error!r}: {remedy}") from None


@contextlib.contextmanager
def computing(
    workers: str | None, no_cache: bool, cache_dir: Path | None, scheduler: str | None = None
) -> Iterator[dict[str, Any]]:
    """The keyword arguments of `run` that these options stand for."""
    options = {"workers": workers, "cache": False if no_cache else cache_dir or True}
    if scheduler is None:
        yield options
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs Dask's distributed: pip install distributed") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "start `dask scheduler`, and give the address that it prints"
        raise ValueError(f"--scheduler {scheduler} does not answer ({error}): {remedy}") from None
    with client:
        yield options | {"client": client}
