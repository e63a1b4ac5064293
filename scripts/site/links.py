"""Finds the links of the built site that would fail on a static host.

The site may be served under a prefix, and its pages must load nothing from other hosts.
"""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Page(HTMLParser):
    """The anchors and links of one HTML file."""

    def __init__(self, file: Path) -> None:
        super().__init__()
        self.anchors = {""}  # a link without a fragment has the empty one
        self.links: list[tuple[str, str]] = []  # each tag, and its address
        self.feed(file.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if name == "id" and value:
                self.anchors.add(value)
            elif name in ("href", "src") and value is not None:
                self.links.append((tag, value))


def _fault(tag: str, link: str, file: Path, site: Path, pages: dict[Path, _Page]) -> str | None:
    """What is wrong with the link of a tag in a file, or None if nothing is."""
    parts = urlsplit(link)
    if parts.scheme == "data":
        return None
    if parts.scheme or parts.netloc:
        # A reader may follow a link to another host, but no page loads from one.
        is_followed = tag == "a" and parts.hostname != "localhost"
        return None if is_followed else "is on another host"
    target = (file.parent / unquote(parts.path)).resolve() if parts.path else file
    if not target.is_relative_to(site) or parts.path.startswith("/"):
        return "leaves the site's prefix"
    if not target.is_file():
        return "does not exist"
    if target in pages and unquote(parts.fragment) not in pages[target].anchors:
        return "has no such anchor"
    return None


def faults(site: Path) -> list[str]:
    """A line for each faulty link in the site's folder, with its page and what is wrong."""
    site = site.resolve()
    pages = {file: _Page(file) for file in sorted(site.rglob("*.html"))}
    found = []
    for file, page in pages.items():
        for tag, link in page.links:
            if fault := _fault(tag, link, file, site, pages):
                found.append(f"{file.relative_to(site).as_posix()}: {link} {fault}")
    return found
