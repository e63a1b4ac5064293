"""Finds what would fail on a static host, under a prefix, or without other hosts."""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Page(HTMLParser):
    def __init__(self, file: Path) -> None:
        super().__init__()
        self.anchors = {""}
        self.links: list[tuple[str, str]] = []
        self.feed(file.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if name == "id" and value:
                self.anchors.add(value)
            elif name in ("href", "src") and value is not None:
                self.links.append((tag, value))


def faults(site: Path) -> list[str]:
    """A line for each. A reader may follow a link to another host, but no page loads from one."""
    site = site.resolve()
    pages, found = {file: _Page(file) for file in sorted(site.rglob("*.html"))}, []
    for file, page in pages.items():
        for tag, link in page.links:
            parts = urlsplit(link)
            target = (file.parent / unquote(parts.path)).resolve() if parts.path else file
            if parts.scheme or parts.netloc:
                fine = parts.scheme == "data" or (tag == "a" and parts.hostname != "localhost")
                fault = "" if fine else "is on another host"
            elif not target.is_relative_to(site) or parts.path.startswith("/"):
                fault = "leaves the site's prefix"
            elif not target.is_file():
                fault = "does not exist"
            else:
                anchored = target not in pages or unquote(parts.fragment) in pages[target].anchors
                fault = "" if anchored else "has no such anchor"
            found += [f"{file.relative_to(site).as_posix()}: {link} {fault}"] * bool(fault)
    return found
