"""Gathers the site's sources in build/source, and has Sphinx write build/site."""

import shutil
import sys

from sphinx.cmd.build import build_main

from .. import ROOT
from ..course import LESSONS, published
from .gallery import write_gallery
from .links import faults

SOURCE = ROOT / "build" / "source"
SITE = ROOT / "build" / "site"


def gather() -> None:
    """Copy and write the site's sources into SOURCE.

    They keep the checkout's layout, so that a link works there and on the site alike.
    """
    shutil.copytree(ROOT / "docs" / "site", SOURCE)
    shutil.copytree(ROOT / "docs", SOURCE / "docs", ignore=shutil.ignore_patterns("site"))
    for name in ("README.md", "CONTRIBUTING.md", "CITATION.cff"):
        shutil.copy(ROOT / name, SOURCE)
    shutil.copy(ROOT / "node_modules/mathjax/es5/tex-svg-full.js", SOURCE / "static/mathjax.js")
    shutil.copy(ROOT / "app/static/icon.svg", SOURCE / "static")
    (SOURCE / "notebooks").mkdir()
    for lesson in LESSONS:
        shutil.copy(published(lesson), SOURCE / "notebooks")
    write_gallery(SOURCE)


def main() -> None:
    """Build the site anew, and exit with a message if Sphinx warns or a link is broken."""
    for folder in (SOURCE, SITE):
        shutil.rmtree(folder, ignore_errors=True)
    gather()
    if build_main(["-q", "-W", "-d", str(SOURCE / ".doctrees"), str(SOURCE), str(SITE)]):
        sys.exit("The site was not built: mend what Sphinx names above.")
    if found := faults(SITE):
        sys.exit("\n".join(["These links are broken:", *found]))
    print(f"The site is in {SITE}. To see it: python -m http.server --directory build/site")


if __name__ == "__main__":
    main()
