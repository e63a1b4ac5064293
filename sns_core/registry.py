"""Named choices: problems, noises, patterns, shapes, schemes and observables."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from typing import Generic, TypeVar

Entry = TypeVar("Entry")


def plain_name(text: str) -> str:
    """A name as people type it ("Crank-Nicolson", " Itô"), in its one spelling."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    return re.sub(r"[\s\-‐-―]+", "_", letters.strip().lower())


def misspelt(name: str, valid: Iterable[str]) -> str | None:
    """The valid name that this one misspells, if any. Merely looking alike is not enough."""
    nearest = difflib.get_close_matches(name, list(valid), n=1, cutoff=0.75)
    return nearest[0] if nearest else None


def suggestion(name: str, valid: Iterable[str]) -> str:
    """The remedy for an unknown name: the valid one that it may stand for, and the whole list."""
    valid = list(valid)
    begun = [option for option in valid if name and option.startswith(name)]
    if len(begun) > 1:
        return f"it could mean {' or '.join(begun)}; write one of them in full"
    meant = begun[0] if begun else misspelt(name, valid)
    choices = f"Choose from {', '.join(valid)}"
    return f"did you mean {meant}? {choices}" if meant else choices


class Registry(dict[str, Entry], Generic[Entry]):
    """Entries by name: the built-in ones, and any that are added later."""

    def __init__(self, entries: dict[str, Entry]) -> None:
        super().__init__(entries)
        self.built_in = frozenset(entries)

    def add(self, name: str, entry: Entry) -> None:
        """Add a user's entry, or replace their earlier one of this name."""
        if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
            raise ValueError(f"name={name!r} cannot be used: write it like my_idea_2")
        if name in self.built_in:
            raise ValueError(f"name={name!r} is built in: choose another name")
        self[name] = entry
