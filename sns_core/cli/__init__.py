"""The command `sns`."""

import os
import re
import sys
import warnings
from typing import Any

import typer

from ..ensemble.waiting import ResultWarning
from ..settings.experiment import SETTINGS
from ..settings.hints import hint
from ..version import __version__
from . import cache, extend, figures, film, run, serve, study
from .options import with_settings
from .terminal import Forgiving

app = typer.Typer(
    help=f"SNS Explorer {__version__}: see what noise does to a fluid.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command("run")(with_settings(run.command))
app.command("extend")(extend.command)
app.command("convergence")(with_settings(study.command, but=("problem",)))
app.command("figures")(with_settings(figures.command, but=("noise",)))
app.command("film")(with_settings(film.command, but=("noise",)))
app.command("serve")(serve.command)
app.add_typer(cache.app, name="cache")


def _say(kind: str, text: Any) -> None:
    print(f"{kind}: {' '.join(str(text).split())}", file=sys.stderr, flush=True)


def _as_flags(text: str) -> str:
    return re.sub(
        r"\w+", lambda m: "--" + m[0].replace("_", "-") if m[0] in SETTINGS else m[0], text
    )


def execute(arguments: list[str]) -> int:
    """Run a command, and give its exit code. Every error is one line."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", ResultWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            return int(app(arguments or ["--help"], prog_name="sns", standalone_mode=False) or 0)
        except (KeyboardInterrupt, typer.Abort):
            return 130
        except (ValueError, OSError, RuntimeError) as error:
            _say("error", error)
            return 2 if isinstance(error, ValueError) else 1
        except Exception as error:
            if not hasattr(error, "format_message"):  # the mark of Typer's errors of usage
                raise
            flag = getattr(error, "option_name", "")
            advice = hint(flag.lstrip("-"))
            _say(
                "error",
                f"{flag} is not a flag: {_as_flags(advice)}" if advice else error.format_message(),
            )
            return 2


def main() -> None:
    """The entry point."""
    out, sys.stderr = Forgiving(sys.stdout), Forgiving(sys.stderr)
    sys.stdout = out
    code = execute(sys.argv[1:])
    out.flush()
    if out.error and not code:
        _say("error", f"the output could not be printed ({out.error.strerror})")
        code = 1
    if code == 130:
        _say("interrupted", "finished batches are in the cache, and the same command goes on")
        os._exit(code)  # a thread may be in the middle of a long step, or of compiling
    sys.exit(code)
