"""A Sphinx extension that adds what the site needs, so that the pages can stay plain Markdown."""

import argparse
import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import dolfinx_glass
from dolfinx_glass.cli.main import COMMANDS, _parser

LISTED_PAGE = re.compile(r"^\| \[[^]]+\]\(([\w/-]+)\.md\)", re.MULTILINE)
CASE_LINK = re.compile(r"^The case is \[`(demos/\w+\.(\w+))`\].*$", re.MULTILINE)
CODE_BLOCK = re.compile(r"(^```.*?^```)", re.MULTILINE | re.DOTALL)
UNLINKED_DEMO = re.compile(r"(?<!\[)`(demos/\w+\.\w+)`")
UNLINKED_NAME = re.compile(r"(?<!\[)`(\w+)`")
DOCSTRING_LINK = re.compile(r"\[(docstrings?)\]\(docstrings\.md\)(?=\s+of\s+`(\w+)`)")
LANGUAGES = {"toml": "toml", "py": "python"}


def with_navigation(text: str) -> str:
    """The pages in the first column of each table of contents go into the sidebar, under its heading."""
    for section in re.split(r"^(?=## )", text, flags=re.MULTILINE):
        if pages := LISTED_PAGE.findall(section):
            caption = [f":caption: {section.splitlines()[0][3:]}"] if section.startswith("## ") else []
            text += "\n".join(["\n\n```{toctree}", ":hidden:", *caption, "", *pages, "```"])
    return text


def with_cases(text: str) -> str:
    """The gallery shows each case file below its link."""

    def included(link: re.Match[str]) -> str:
        return f"{link[0]}\n\n```{{literalinclude}} ../{link[1]}\n:language: {LANGUAGES[link[2]]}\n```"

    return CASE_LINK.sub(included, text)


def with_links(text: str, page: str) -> str:
    """Demos link to their files and classes to their docstrings, as do the functions on the page of the API."""

    def to_docstring(quoted: re.Match[str]) -> str:
        public = getattr(dolfinx_glass, quoted[1]) if quoted[1] in dolfinx_glass.__all__ else None
        is_linked = isinstance(public, type) or (page == "python-api" and callable(public))
        return f"{{py:obj}}`~dolfinx_glass.{quoted[1]}`" if is_linked else quoted[0]

    def linked(prose: str) -> str:
        prose = DOCSTRING_LINK.sub(r"[\1](#dolfinx_glass.\2)", prose)
        prose = UNLINKED_DEMO.sub(rf"[`\1`]({'../' * (page.count('/') + 1)}\1)", prose)
        return UNLINKED_NAME.sub(to_docstring, prose)

    return "".join(part if part.startswith("```") else linked(part) for part in CODE_BLOCK.split(text))


def with_flags(text: str) -> str:
    for command in COMMANDS:
        # argparse has no public way to a subcommand's parser.
        (commands,) = (
            one for one in _parser(command)._actions if isinstance(one, argparse._SubParsersAction)
        )
        parser = commands.choices[command]
        parser.formatter_class = lambda prog: argparse.HelpFormatter(prog, width=88)
        text += f"\n## `{command}`\n\n```text\n{parser.format_help()}```\n"
    return text


def with_docstrings(text: str) -> str:
    entries = []
    for name in sorted(dolfinx_glass.__all__, key=str.lower):
        public = getattr(dolfinx_glass, name)
        if callable(public):
            kind = "class" if isinstance(public, type) else "function"
            entries.append(f".. auto{kind}:: dolfinx_glass.{name}")
            if kind == "class" and (methods := documented_methods(public)):
                entries[-1] += f"\n   :members: {', '.join(methods)}"
    return text + "\n\n```{eval-rst}\n" + "\n\n".join(entries) + "\n```\n"


def documented_methods(public: type) -> list[str]:
    """Only those that the manual mentions are public."""
    page = (Path(__file__).parents[1] / "python-api.md").read_text("utf-8")
    mentioned = set(re.findall(r"`(?:\w+\.)?(\w+)[`(]", page))
    if public is not dolfinx_glass.Case:
        mentioned.discard("replace")  # Every table has it, and once is enough.
    return sorted(name for name in mentioned if callable(getattr(public, name, None)))


def prepare_page(app: Sphinx, name: str, source: list[str]) -> None:
    text = re.sub(r"^```output$", "```text", source[0], flags=re.MULTILINE)
    text = with_links(text, name)
    if name == "index" or name.endswith("/README"):
        text = with_navigation(text)
    elif name == "gallery":
        text = with_cases(text)
    elif name == "flags":
        text = with_flags(text)
    elif name == "docstrings":
        text = with_docstrings(text)
    source[0] = text


def write_inline_formula(writer: HTML5Translator, node: nodes.math) -> None:
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def write_formula(writer: HTML5Translator, node: nodes.math_block) -> None:
    writer.body.append(f'<div class="formula">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", prepare_page)
    # Browsers typeset MathML themselves, so no script or font has to be fetched.
    app.add_html_math_renderer("mathml", (write_inline_formula, None), (write_formula, None))
    return {"parallel_read_safe": True, "parallel_write_safe": True}
