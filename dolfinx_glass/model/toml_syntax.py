"""TOML text as tables, with messages that name the line and the fix."""

import re
import tomllib
from pathlib import Path
from typing import Any

from dolfinx_glass.errors import InputError


def parse_toml(text: str, path: Path | str) -> dict[str, Any]:
    # Spaces that word processors and web pages leave behind mean nothing else in a case.
    text = re.sub("[\u00a0\u2009\u202f]", " ", text).replace("\u200b", "")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply to be a case.") from None
    except tomllib.TOMLDecodeError as error:
        match = re.search(r"line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        number = min(int(match[1]), len(lines)) if match else len(lines)
        line = lines[number - 1].strip()
        reason = re.sub(r" \(at .*\)", "", str(error))
        raise InputError(
            f"{path}, line {number}: not valid TOML ({reason}): {line[:80]}\n{_toml_hint(line, reason)}"
        ) from None
    except ValueError:
        raise InputError(f"{path}: it has a number with thousands of digits. Check the file.") from None


def _toml_hint(line: str, reason: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Replace the curly quotes with straight ones (").'
    if "overwrite" in reason or "twice" in reason:
        return "A key or table is given twice. Remove one; for several supports or loads, write [[...]]."
    if re.search(r"""\d""|\d'[- ]*\d""", line):
        return 'Quotes end a text in TOML. Write feet and inches as in "3 ft 6 in".'
    if "\\" in line:
        return "Write paths with / in place of a backslash."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Use a point for decimals."
    return 'Write key = value, with text and quantities in quotes, as in width = "1200 mm".'
