"""Prints pip constraints that hold each dependency at the lower bound in pyproject.toml."""

import re
import tomllib

from . import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def constraints() -> list[str]:
    """Of the package and its extras. A constraint cannot name an extra itself."""
    wanted = sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])
    bounds = (re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", line) for line in wanted)
    return [f"{bound[1]}=={bound[2]}" for bound in bounds if bound]


if __name__ == "__main__":
    print(*constraints(), sep="\n")
