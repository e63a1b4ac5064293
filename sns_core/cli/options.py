"""The options that several commands share, and what they stand for.

Each setting of `Experiment` becomes a flag.
"""

import contextlib
import inspect
import runpy
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from ..cases import naming
from ..noise import COMPARED
from ..settings import presets
from ..settings.experiment import SETTINGS, Experiment, given_settings, read_settings
from ..settings.formats import as_text, pattern_or_file, read_toml
from ..settings.kinds import NETCDF_ENDINGS
from ..warning import warn

Cases = dict[str, Experiment]  # by label
SettingsFile = Annotated[
    Path | None,
    typer.Argument(help='A TOML file of settings, or of tables [case."label"]. Flags override it.'),
]
PresetName = Annotated[
    str | None, typer.Option("--preset", metavar="NAME", help="Start from a dashboard preset.")
]
Noises = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="The noises to compare. [default: none and the three usual]"),
]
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
        "--plugin",
        help="A Python file that registers your own problems, noises and so on; or a NetCDF file "
        "with a pattern, which gets the file's name.",
    ),
]


def _flag_of(name: str, setting: Any) -> inspect.Parameter:
    """The parameter from which Typer makes a setting's flag. It is None if the flag is not used."""
    text = setting.doc
    if hasattr(setting, "options"):
        text += f" One of {', '.join(setting.options)}."
    if name == "pattern":
        text += " Or a NetCDF file of fields."
    text += f" [cavity: {as_text(setting.default) or 'none'}]"
    spellings = [f"--{name.replace('_', '-')}"]
    if "_" in name:
        spellings.append(f"--{name}")
    annotation = Annotated[str | None, typer.Option(*spellings, metavar="VALUE", help=text)]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def with_settings(
    command: Callable[..., None], without: tuple[str, ...] = ()
) -> Callable[..., None]:
    """A command that takes `**settings`, with a flag for each setting but those in `without`.

    The command is passed only the settings whose flags were used.
    """
    parameters = inspect.signature(command).parameters.values()
    own = [parameter for parameter in parameters if parameter.kind != parameter.VAR_KEYWORD]
    flags = [_flag_of(name, setting) for name, setting in SETTINGS.items() if name not in without]

    def wrapped(**arguments: Any) -> None:
        unused = {flag.name for flag in flags if arguments[flag.name] is None}
        if "pattern" in arguments:
            arguments["pattern"] = pattern_or_file(arguments["pattern"], Path())
        command(**{name: value for name, value in arguments.items() if name not in unused})

    # Typer reads a command's help and options from these.
    wrapped.__doc__ = command.__doc__
    wrapped.__signature__ = inspect.Signature(own + flags)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in own + flags}
    return wrapped


def _experiment(preset: str | None, settings: dict[str, Any]) -> Experiment:
    """The experiment of the preset, overridden by these settings."""
    if preset is not None:
        chosen = presets.preset(preset)
        if "benchmark" in chosen.view:
            remedy = f"use `sns convergence {chosen.view['benchmark']}`"
            raise ValueError(f"preset={preset!r} is a convergence study: {remedy}")
        settings = chosen.settings_for(settings.get("scheme") == "spectral") | settings
    return Experiment(**settings)


def experiment_from(
    preset: str | None, file: Path | None, flags: dict[str, Any]
) -> Experiment | Cases:
    """The experiment of the preset, overridden by the file, overridden by the flags.

    A file with cases gives one for each label. A case overrides what stands above the first.
    """
    common = read_toml(file) if file else {}
    cases, flags = common.pop("case", None), read_settings(flags.items())
    if cases is None:
        return _experiment(preset, common | flags)
    experiments = {}
    for label, own in cases.items():
        with naming(label):
            experiments[label] = _experiment(preset, common | own | flags)
        own = read_settings(own.items())
        if overridden := [name for name in flags if name in own and own[name] != flags[name]]:
            warn(
                f"The case {label!r} has its own {' and '.join(overridden)}, which flags override."
            )
    return experiments


def check_no_noises(are_given: bool) -> None:
    """Raise ValueError if noises to compare are given together with cases."""
    if are_given:
        raise ValueError(
            "--noises and --compare do not go with a file of cases, which have their own noises: "
            'leave the flag out, and write a line such as noise = "transport" into each case'
        )


def to_compare(
    preset: str | None, file: Path | None, noises: str | None, flags: dict[str, Any]
) -> dict[str, Any]:
    """The arguments of `compare` for a command: the file's cases, or an experiment and noises."""
    experiment = experiment_from(preset, file, flags)
    if isinstance(experiment, dict):
        check_no_noises(noises is not None)
        return {"experiment": experiment}
    return {"experiment": experiment, "noises": noises_from(noises, preset, experiment)}


def noises_from(flag: str | None, preset: str | None, experiment: Experiment) -> list[str]:
    """The noises to compare: those of `--noises`, if it is given.

    Otherwise they are the usual four, unless the preset or the setting `noise` asks for another.
    A preset's fluid at rest takes only its own, since most would leave it so.
    """
    if flag is not None:
        return [SETTINGS["noise"].read(name) for name in flag.split(",")]
    names = ["none"]
    if preset:
        names = presets.preset(preset).view.get("noises", "none").split(",")
    if "noise" in given_settings(experiment):
        names.append(experiment.noise)
    is_at_rest = preset is not None and experiment.problem == "rest" and names != ["none"]
    if set(names) <= set(COMPARED) and not is_at_rest:
        return list(COMPARED)
    return list(dict.fromkeys(names))


def load_plugins(files: list[Path] | None) -> None:
    """Run the user's files, as Python would: they may import their neighbours."""
    for file in files or ():
        if not file.is_file():
            raise ValueError(f"--plugin {file} is not a file: check its name")
        if file.suffix.lower() in NETCDF_ENDINGS:
            SETTINGS["pattern"].read(file)  # which registers it
            continue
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
    """The keyword arguments of `run` that these options stand for.

    With a `scheduler`, they hold a Dask client, which is closed at the end of the block.
    """
    cache: Path | bool = cache_dir or True
    if no_cache:
        cache = False
    options = {"workers": workers, "cache": cache}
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
