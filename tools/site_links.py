"""An MkDocs hook that lets the manual link to files outside docs/, such as examples and message types.

Those links work as they are in a checkout. For the site, each such file gets a page that shows it.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

_ROOT = Path(__file__).resolve().parents[1]
_DOCS = _ROOT / "docs"
_LINK = re.compile(r"(?<=\]\()[^):#\s]+(?=[)#])")
_CODE = re.compile(r"`[^`\n]+`")
_LANGUAGES = {".py": "python", ".yaml": "yaml", ".xml": "xml"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pending = [(_DOCS / page.src_uri, page) for page in files.documentation_pages()]

    def relinked(link: str, source: Path, page: File) -> str:
        target = (source.parent / link).resolve()
        if not target.is_file():
            raise PluginError(f"{source.relative_to(_ROOT)} links to {link}, which is not a file")
        if target.is_relative_to(_DOCS):
            uri = target.relative_to(_DOCS).as_posix()
        elif (uri := f"files/{target.relative_to(_ROOT).as_posix()}.md") not in files.src_uris:
            shown = File.generated(config, uri, content=_shown(target), inclusion=InclusionLevel.NOT_IN_NAV)
            files.append(shown)
            pending.extend([(target, shown)] if target.suffix == ".md" else [])
        return os.path.relpath(uri, Path(page.src_uri).parent)

    for source, page in pending:  # grows
        page.content_string = _LINK.sub(
            lambda link, source=source, page=page: relinked(link[0], source, page), page.content_string
        )
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """GitHub needs a bar in a table's code escaped, and MkDocs would show the backslash."""
    return _CODE.sub(lambda code: code[0].replace("\\|", "|"), markdown)


def _shown(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return text
    return f"# {path.relative_to(_ROOT)}\n\n````{_LANGUAGES.get(path.suffix, 'text')}\n{text}````\n"
