"""The command `sns`."""

import os
import re
import sys
import warnings
from typing import Any

import typer

from ..settings.experiment import SETTINGS
from ..settings.hints import hint
from ..version import __version__
from ..warning import ResultWarning
from . import cache, extend, limit, run, serve, study
from .options import with_settings
from .pictures import figures, film, live
from .terminal import ForgivingStream

_INTERRUPTED = 130  # the exit code after Ctrl-C

app = typer.Typer(
    help=f"SNS Explorer {__version__}: see what noise does to a fluid.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command("run")(with_settings(run.command))
app.command("extend")(extend.command)
app.command("convergence")(with_settings(study.command, without=("problem",)))
app.command("limit")(with_settings(limit.command, without=("tolerance", "samples", "snapshots")))
app.command("figures")(with_settings(figures.command, without=("noise",)))
app.command("film")(with_settings(film.command, without=("noise",)))
app.command("live")(with_settings(live.command, without=live.WITHOUT))
app.command("serve")(serve.command)
app.add_typer(cache.app, name="cache")


def _say(kind: str, text: Any) -> None:
    """Print a warning or an error as one line on standard error."""
    print(f"{kind}: {' '.join(str(text).split())}", file=sys.stderr, flush=True)


def _as_flags(text: str) -> str:
    """The text, with each name of a setting spelt as its flag: end_time as --end-time."""

    def spelt(match: re.Match[str]) -> str:
        word = match[0]
        return "--" + word.replace("_", "-") if word in SETTINGS else word

    return re.sub(r"\w+", spelt, text)


def _usage_message(error: Any) -> str:
    """Typer's message for a wrong command line, or advice if a flag is a setting's other name."""
    flag = getattr(error, "option_name", "")
    if advice := hint(flag.lstrip("-")):
        return f"{flag} is not a flag: {_as_flags(advice)}"
    return str(error.format_message())


def execute(arguments: list[str]) -> int:
    """Run a command, and give its exit code: 2 for bad input, and 1 for any other failure.

    Every error is printed as one line.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("default", ResultWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            return int(app(arguments or ["--help"], prog_name="sns", standalone_mode=False) or 0)
        except (KeyboardInterrupt, typer.Abort):
            return _INTERRUPTED
        except ValueError as error:
            _say("error", error)
            return 2
        except (OSError, RuntimeError) as error:
            _say("error", error)
            return 1
        except Exception as error:
            if not hasattr(error, "format_message"):  # the mark of Typer's errors of usage
                raise
            _say("error", _usage_message(error))
            return 2


def main() -> None:
    """Run the command line's command, and end the process with its exit code."""
    out = ForgivingStream(sys.stdout)
    sys.stdout = out
    sys.stderr = ForgivingStream(sys.stderr)
    code = execute(sys.argv[1:])
    out.flush()
    if out.error and not code:
        _say("error", f"the output could not be printed ({out.error.strerror})")
        code = 1
    if code == _INTERRUPTED:
        _say("interrupted", "finished batches are in the cache, and the same command goes on")
        os._exit(code)  # a thread may be in the middle of a long step, or of compiling
    sys.exit(code)
