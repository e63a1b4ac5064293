"""Prints pip constraints that hold each dependency at the lower bound in pyproject.toml."""

import re
import tomllib

from . import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def constraints() -> list[str]:
    """A line `name==version` for each lower bound of the package and its extras."""
    requirements = list(PROJECT["dependencies"])
    for of_an_extra in PROJECT["optional-dependencies"].values():
        requirements += of_an_extra
    lines = []
    for requirement in requirements:
        # A constraint cannot name an extra, so the brackets of "dask[array]" are left out.
        if match := re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement):
            name, version = match.groups()
            lines.append(f"{name}=={version}")
    return lines


if __name__ == "__main__":
    print(*constraints(), sep="\n")
