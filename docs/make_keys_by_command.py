"""Writes `keys-by-command.md` from the table in `dolfinx_glass/model/command_keys.py`."""

from pathlib import Path

from dolfinx_glass.model.case import Case
from dolfinx_glass.model.command_keys import (
    ALL,
    RULES,
    KeyRule,
    NoBearing,
    OutOfScope,
    Refused,
    Unused,
    Used,
    rules_for,
)

PAGE = Path(__file__).parent / "keys-by-command.md"
INTRODUCTION = """\
# Keys by command

One [case file](case-file.md) serves every command, but not every command takes every key.

| Entry | Meaning |
|---|---|
| yes | The key counts. |
| refused | The command stops with an error, before it solves. |
| named | A [notice](notices/design.md) says that the result, or its verdict, does not count the key. |
| – | The key has no bearing on the result. |

A key that has no row of its own goes as its table does. `calibrate` goes as `weakest_link`. An argument of a command
takes the place of the case's key. A key counts only where the pane has what it describes, so the flaws of holes change
nothing without a hole. The numbers refer to the [remarks](#remarks)."""
WORDS = {Used: "yes", Refused: "refused", OutOfScope: "refused", Unused: "named", NoBearing: "–"}
HEADS = {"size-by-code": "`size` with a code"}


def remarks_on(rules: list[KeyRule]) -> list[str]:
    """The exceptions to the last of the rules, and its own reason."""
    *conditional, last = rules
    remarks = [
        f"{WORDS[type(rule)].capitalize()} {rule.when.words}."
        for rule in conditional
        if rule.when and WORDS[type(rule)] != WORDS[type(last)]
    ]
    remarks += [getattr(last, "reason", ""), getattr(last, "remark", "")]
    return [*filter(None, remarks)]


def markdown() -> str:
    tables, remarks = list(Case.model_fields), []
    named = {key for rule in RULES for key in rule.keys.split()}
    keys = {key for key in named if [*rules_for(key, "check")][-1] in RULES}  # Not a table that has no rule.

    def entry(key: str, command: str) -> str:
        rules = list(rules_for(key, command))
        numbers = []
        for remark in remarks_on(rules):
            if remark not in remarks:
                remarks.append(remark)
            numbers.append(str(remarks.index(remark) + 1))
        word = WORDS[type(rules[-1])]
        return f"{word} ({', '.join(numbers)})" if numbers else word

    rows: dict[tuple[str, ...], list[str]] = {}
    for key in sorted(keys, key=lambda key: (tables.index(key.partition(".")[0]), key)):
        table = key.partition(".")[0] if "." in key else ""
        entries = tuple(entry(key, command) for command in ALL.split())
        is_heading = key in tables[: tables.index("pane")]
        rows.setdefault((table or ("" if is_heading else key), *entries), []).append(f"`{key}`")
    heads = ["Key", *(HEADS.get(command, f"`{command}`") for command in ALL.split())]
    lines = [heads, ["---"] * len(heads), *([", ".join(names), *row[1:]] for row, names in rows.items())]
    blocks = [
        INTRODUCTION,
        "\n".join(f"| {' | '.join(cells)} |" for cells in lines),
        "## Remarks",
        "\n".join(f"{number}. {remark}" for number, remark in enumerate(remarks, start=1)),
    ]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(markdown(), "utf-8")
