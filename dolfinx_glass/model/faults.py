"""What is wrong with a case, in messages that name the file, the line, the key and the fix."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from dolfinx_glass.errors import InputError

_MOST_FAULTS = 5
_WORDING = {
    "missing": "is missing. Add it.",
    "model_type": "must be a table of keys and values.",
    "tuple_type": "must be a list. For supports and loads, write the header with double brackets: [[...]].",
    "float_type": "must be a plain number, without quotes or a unit.",
    "int_type": "must be a whole number, without quotes.",
    "bool_parsing": "must be true or false.",
    "string_type": "must be text in quotes.",
}
_WORDING_FOR_SCRIPTS = {
    "model_type": "must be a {class_name}, or a table of keys and values.",
    "tuple_type": "must be a list.",
}


def describe_faults(error: ValidationError, path: Path | None, text: str) -> str:
    return "\n".join(_described(fault, path, text) for fault in error.errors()[:_MOST_FAULTS])


def _described(fault: Mapping[str, Any], path: Path | None, text: str) -> str:
    keys, cause = list(fault["loc"]), fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError) and cause.key:
        keys.append(cause.key)
        cause = cause.problem
    plain = fault["msg"].replace("Input should be", "must be") + "."
    message = str(cause) if cause else _WORDING.get(fault["type"], plain)
    if fault["type"] in _WORDING_FOR_SCRIPTS and not text:
        message = _WORDING_FOR_SCRIPTS[fault["type"]].format(**fault.get("ctx", {}))
    if fault["type"] == "missing" and keys[-1] == "duration":
        message = 'is missing. Glass weakens under load: say how long it acts, such as "3 s".'
    name = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
    line = _line_of(keys, text.split("\n"))
    where = ", ".join(filter(None, [str(path or ""), f"line {line}" if line else ""]))
    return ": ".join(filter(None, [where, name, message]))


def _line_of(keys: Sequence[str | int], lines: Sequence[str]) -> int | None:
    """The line of a key, or else of its table, in a file laid out in the usual way."""
    table, *rest = keys or [""]
    header = re.compile(rf"\s*(\[+\s*{re.escape(str(table))}\s*\]|{re.escape(str(table))}\s*=)")
    headers = [number for number, line in enumerate(lines) if header.match(line)]
    index = int(rest.pop(0)) if rest and isinstance(rest[0], int) else 0
    if index >= len(headers):
        return None
    for number in range(headers[index] + 1, len(lines) if rest else 0):
        if re.match(r"\s*\[+[\w. ]+\]", lines[number]):
            break
        if re.match(rf"\s*{re.escape(str(rest[0]))}\s*=", lines[number]):
            return number + 1
    return headers[index] + 1
