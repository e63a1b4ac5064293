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
    """Entries by name: the built-in ones, and any that are added later.

    `replaceable` are built-in names that a release left free. A program may have taken one for
    an entry of its own, which then replaces ours.
    """

    def __init__(self, entries: dict[str, Entry], replaceable: Iterable[str] = ()) -> None:
        super().__init__(entries)
        self._ours = dict(entries)
        self._protected = frozenset(entries) - frozenset(replaceable)

    @property
    def built_in(self) -> frozenset[str]:
        """The names that stand for built-in entries."""
        return frozenset(name for name, entry in self._ours.items() if self.get(name) is entry)

    def built_in_entry(self, name: str) -> Entry | None:
        """Our entry of this name, even if a user's has replaced it."""
        return self._ours.get(name)

    def reset(self) -> None:
        """Forget all entries that were added."""
        self.update(self._ours)
        for name in self.keys() - self._ours.keys():
            del self[name]

    def add(self, name: str, entry: Entry) -> None:
        """Add a user's entry, or replace their earlier one of this name."""
        if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
            raise ValueError(f"name={name!r} cannot be used: write it like my_idea_2")
        if name in self._protected:
            raise ValueError(f"name={name!r} is built in: choose another name")
        self[name] = entry
