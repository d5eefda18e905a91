"""A module for each table that may come with a line list. It offers its class as TABLE.

The module's name is the table's keyword, key and flag, and the first line of its docstring is the flag's help.
"""

import ast
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from hearthfit.folders import module_names

if TYPE_CHECKING:
    from hearthfit.data.people.side_table import SideTable


def side_table_names() -> list[str]:
    return module_names(__path__)


def side_table_class(name: str) -> "type[SideTable]":
    return import_module(f"{__name__}.{name}").TABLE


def side_table_help(name: str) -> str:
    """Without importing the module, so that --help stays quick."""
    spec = find_spec(f"{__name__}.{name}")
    source = Path(spec.origin).read_text("utf-8") if spec and spec.origin else ""
    return (ast.get_docstring(ast.parse(source)) or "").partition("\n")[0]
