"""A MkDocs hook that makes the site's navigation from the folders, so a new page needs no entry anywhere."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig

SECTIONS = {"tutorials": "Tutorials", "how-to": "How-to guides", "reference": "Reference", "explanation": "Explanation"}
FIRST_PAGES = {"index.md", "quick-start.md"}


def on_config(config: MkDocsConfig) -> None:
    docs = Path(config.docs_dir)
    config.nav = [{"Home": "index.md"}, *({title: entries(docs / name, docs)} for name, title in SECTIONS.items())]


def entries(folder: Path, docs: Path) -> list[object]:
    """The folder's pages in the order of their titles, and then its subfolders."""
    pages = sorted(folder.glob("*.md"), key=lambda page: (page.name not in FIRST_PAGES, page.read_bytes().lower()))
    subfolders = sorted({page.parent for page in folder.glob("*/*.md")})
    return [
        *(page.relative_to(docs).as_posix() for page in pages),
        *({subfolder.name.capitalize(): entries(subfolder, docs)} for subfolder in subfolders),
    ]
