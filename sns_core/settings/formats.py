"""Settings to and from TOML, URL queries and Python lines."""

import codecs
import json
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..cases import naming
from ..noise import NOISES
from .experiment import Experiment, changed, default_under, read_settings
from .kinds import NETCDF_ENDINGS

# The mark of UTF-32 begins with that of UTF-16, and so comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding_of(content: bytes) -> str:
    """The encoding that a file's byte order mark or its zero bytes show; else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    if b"\0" in content:  # UTF-16 without its mark, in which an ASCII letter's high byte is 0
        little_endian = content[1::2].count(0) > content[::2].count(0)
        return "utf-16-le" if little_endian else "utf-16-be"
    return "utf-8-sig"


def _decode(content: bytes) -> str:
    """The text of a settings file."""
    # Names and numbers are ASCII, so a legacy code page can only garble a comment, or a value that
    # is then refused by name.
    return content.decode(_encoding_of(content), errors="replace")


def _quoted(line: str) -> str:
    """A line of a settings file, with its value in quotes if TOML needs them.

    `viscosity = 1/500` and `noise = transport` are not TOML, but their meaning is plain. The same
    goes for the label in `[case.Itô]`.
    """
    try:
        tomllib.loads(line)
    except tomllib.TOMLDecodeError:
        if table := re.fullmatch(r"\s*\[\s*case\.([^\]\"']+)\]\s*(#.*)?", line):
            return f"[case.{json.dumps(table[1].strip(), ensure_ascii=False)}]"
        key, equals, rest = line.partition("=")
        value = rest.partition("#")[0].strip().strip("“”‘’")
        if equals and value and value[0] not in "[{\"'" and "#" not in key:
            return f"{key}= {json.dumps(value, ensure_ascii=False)}"
    return line


def pattern_or_file(value: Any, folder: Path) -> Any:
    """A flag's or a file's `pattern`, as a path from this folder if it names a NetCDF file."""
    if isinstance(value, str) and value.lower().endswith(NETCDF_ENDINGS):
        return folder / Path(value).expanduser()
    return value


def _settings_in(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The settings in one table of a file, which lies in this folder."""
    for key, value in table.items():
        if isinstance(value, dict):
            raise ValueError(
                f"[{key}] starts a table: remove that line and list settings alone, or begin each "
                'case of a comparison with [case."its label"]'
            )
    if "pattern" in table:
        table["pattern"] = pattern_or_file(table["pattern"], folder)
    return read_settings(table.items())


def _cases_in(tables: dict[str, Any], folder: Path) -> dict[str, dict[str, Any]]:
    """The settings in each table [case."label"] of a file, by the label."""
    if not tables or not all(isinstance(table, dict) for table in tables.values()):
        raise ValueError('[case] has no label: write it as [case."its label"]')
    cases = {}
    for label, table in tables.items():
        with naming(label):
            cases[label] = _settings_in(table, folder)
    return cases


def read_toml(path: Path) -> dict[str, Any]:
    """The settings in a file of `name = value` lines, however its editor encoded it.

    If it has tables of cases, the entry "case" has the settings of each by its label.
    """
    try:
        text = _decode(path.read_bytes()).replace("\N{NO-BREAK SPACE}", " ")
        text = text.rstrip("\x1a")  # some Windows programs end a file with Ctrl-Z
        if not text.strip():
            raise ValueError("the file is empty: write settings into it, or leave it out")
        # Floats stay text, so that the count 1.000 is seen to be ambiguous.
        lines = "".join(_quoted(line) + "\n" for line in text.splitlines())
        table = tomllib.loads(lines, parse_float=str)
        cases = {}
        if isinstance(table.get("case"), dict):
            cases["case"] = _cases_in(table.pop("case"), path.parent)
        return _settings_in(table, path.parent) | cases
    except OSError as error:
        raise ValueError(f"{path} cannot be read ({error.strerror}): check its name") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path}: {error}: write one `name = value` on each line") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def to_toml(experiment: Experiment) -> str:
    """Every setting of an experiment, as text that `read_toml` reads."""
    return "".join(
        f"{name} = {json.dumps(value)}\n" for name, value in experiment.to_dict().items()
    )


def as_text(value: Any) -> str:
    """A setting's value as a link or a flag holds it."""
    if isinstance(value, tuple | list):
        nested = bool(value) and isinstance(value[0], tuple | list)
        separator = ";" if nested else ","
        return separator.join(as_text(item) for item in value)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value)


def as_fraction(value: Any) -> str:
    """A setting's value as `as_text` writes it, except that 0.002 is written as 1/500."""
    if isinstance(value, float) and 1e-6 <= value < 0.5:
        denominator = round(1 / value)
        if 1 / denominator == value:
            return f"1/{denominator}"
    return as_text(value)


def to_query(experiment: Experiment) -> dict[str, str]:
    """URL parameters, from which ``Experiment(**query)`` has the experiment's values."""
    return {name: as_text(value) for name, value in changed(experiment).items()}


def to_python(experiment: Experiment, noises: Iterable[str]) -> str:
    """A call of `Experiment`, as Python source, that has these values under each of the noises.

    A setting is left out only if no noise has another default for it.
    """
    needed = set(changed(experiment))
    for noise in noises:
        for name in NOISES[noise].defaults:
            if getattr(experiment, name) != default_under(experiment, name, noise):
                needed.add(name)
    settings = {name: value for name, value in experiment.to_dict().items() if name in needed}
    arguments = "".join(f"    {name}={value!r},\n" for name, value in settings.items())
    return f"Experiment(\n{arguments})".replace("'", '"')
