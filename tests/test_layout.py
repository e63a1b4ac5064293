"""What docs/architecture.md says of the code's layout, beyond what import-linter holds."""

import ast
import collections
import re

from helpers import ROOT

SOURCES = [*ROOT.glob("sns_core/**/*.py"), *ROOT.glob("app/**/*.py")]
TREES = {file.relative_to(ROOT).as_posix(): ast.parse(file.read_text("utf-8")) for file in SOURCES}
NODES = [(file, node) for file, tree in TREES.items() for node in ast.walk(tree)]


def test_no_html_css_or_javascript_stands_in_a_python_string():
    foreign = re.compile(r"</\w+>|<(div|span|img|br|style|script)\b|=>|\b\w+: *[\w#.]+px;")
    for file, node in NODES:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            assert not foreign.search(node.value), (file, node.lineno)


def test_no_two_classes_share_a_name():
    names = collections.Counter(node.name for _, node in NODES if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_no_folder_holds_much_more_than_a_dozen_files():
    folders = collections.Counter(file.parent for file in SOURCES)
    assert {folder: count for folder, count in folders.items() if count > 14} == {}


def asks_for_a_discretisation(node):
    """Whether this is a comparison with the name of one, or a test for its class."""
    if isinstance(node, ast.Compare):
        sides = [ast.unparse(side) for side in (node.left, *node.comparators)]
        return any(side in ("'spectral'", "'modes'", "'cells'", "Modes") for side in sides)
    if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
        return bool(
            re.search("Modes|Elements|Vogelius|Coefficients|Nodal", ast.unparse(node.args[1]))
        )
    return False


def test_only_its_own_engines_ask_which_discretisation_it_is():
    asking = {file for file, node in NODES if asks_for_a_discretisation(node)}
    assert {file for file in asking if not file.startswith("sns_core/engines/")} == {
        "app/state/link.py",  # a link that says scheme=spectral starts from other settings,
        "sns_core/cli/options.py",  # and so does --preset with that scheme
        "sns_core/settings/presets.py",  # "spectral" is also the name of those settings
    }


def test_no_other_module_reads_an_experiments_private_parts():
    private = ("_given", "_defaults")
    reading = {f for f, node in NODES if isinstance(node, ast.Attribute) and node.attr in private}
    assert reading == {"sns_core/settings/experiment.py"}
