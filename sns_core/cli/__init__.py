"""The command `sns`."""

import os
import sys
import warnings
from typing import Any

import typer

from ..ensemble.waiting import ResultWarning
from ..version import __version__
from . import cache, figures, run, serve, study
from .options import with_settings

app = typer.Typer(
    help=f"SNS Explorer {__version__}: see what noise does to a fluid.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command("run")(with_settings(run.command))
app.command("convergence")(with_settings(study.command, but=("problem",)))
app.command("figures")(with_settings(figures.command, but=("noise",)))
app.command("serve")(serve.command)
app.add_typer(cache.app, name="cache")


def _say(kind: str, text: Any) -> None:
    print(f"{kind}: {' '.join(str(text).split())}", file=sys.stderr, flush=True)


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
            _say("error", error.format_message())
            return 2


def main() -> None:
    """The entry point."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    code = execute(sys.argv[1:])
    if code == 130:
        _say("interrupted", "finished batches are in the cache, and the same command goes on")
        sys.stdout.flush()
        os._exit(code)  # a thread may be in the middle of a long step, or of compiling
    sys.exit(code)
