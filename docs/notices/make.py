"""Writes the pages of notices from the declarations in `dolfinx_glass/notices/declared/`."""

from pathlib import Path

from dolfinx_glass.notices.declarations import PAGES, declaration_of, read_page

HERE = Path(__file__).parent


def mark(codes: list[str]) -> str:
    """The overview of the notices explains these marks."""
    severities = {severity for code in codes for severity in declaration_of(code).severities}
    if "blocking" in severities:
        return " **(blocks)**" if len(severities) == 1 else " **(may block)**"
    return "" if "warning" in severities else " (note)"


def markdown(name: str) -> str:
    page = read_page(name)
    blocks = [f"# {page['title']}", page.get("introduction")]
    for section in page["sections"]:
        entries = [
            f"- {', '.join(f'`{code}`' for code in entry['codes'])}{mark(entry['codes'])}: {entry['remedy']}"
            for entry in section["entries"]
        ]
        blocks += [f"## {section['title']}", section.get("introduction"), "\n".join(entries)]
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    for name in PAGES:
        (HERE / f"{name}.md").write_text(markdown(name), "utf-8")
