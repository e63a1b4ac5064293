"""Photographs the opening page in a real browser, for the README: `make screenshot`."""

import tempfile
from pathlib import Path

from .browser import ROOT, SNS_SERVE, Visitor, browsing, serving

PICTURE = ROOT / "docs" / "dashboard.png"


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
    print(f"Wrote {PICTURE}")


if __name__ == "__main__":
    main()
