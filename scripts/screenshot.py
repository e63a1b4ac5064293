"""Photographs the opening page in a real browser, and films its flows: `make screenshot`."""

import tempfile
from pathlib import Path

from sns_app.state.link import PageState
from sns_core import compare, views

from . import ROOT
from .browser import SNS_SERVE, Visitor, browsing, serving

PICTURE = ROOT / "docs" / "dashboard.png"
FILM = ROOT / "docs" / "flows.gif"


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as cache,
        serving(SNS_SERVE, Path(cache)) as server,
        browsing() as browser,
    ):
        visitor = Visitor(browser, f"{server.url}/app")
        visitor.page.set_default_timeout(300_000)  # the solver may have to be compiled first
        visitor.settle()
        visitor.checked()
        if visitor.faults:
            raise RuntimeError(visitor.faults)
        visitor.page.screenshot(path=PICTURE)
        opening = compare(PageState.of_preset("three_noises").experiment, cache=cache)
        # The GIF leaves out the first quarter of the time.
        views.film(opening.sel(snapshot=slice(15, None)), FILM, cache=cache)
    print(f"Wrote {PICTURE} and {FILM}")


if __name__ == "__main__":
    main()
