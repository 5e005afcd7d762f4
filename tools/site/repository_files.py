"""MkDocs hook: make README.md the home page, and follow links to files outside docs/.

Links are written for the repository, where a page is read as plain Markdown. A file that they lead
to outside docs/ joins the site under repository/: Markdown as a page, a source file as a page that
shows it, a folder as a list of its files, and anything else as it is.
"""

import posixpath
import re
from collections.abc import Callable
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
_CODE_OR_LINK = re.compile(
    r"(?P<ticks>`+).+?(?P=ticks)(?!`)|\]\((?!\w+:)(?P<target>[^)#\s]+)", re.DOTALL
)
_LANGUAGES = {".py": "python", ".toml": "toml", ".yml": "yaml", ".cff": "yaml", "": "text"}


def on_files(files: Files, config: MkDocsConfig) -> None:
    pages = [DOCS / file.src_uri for file in files.documentation_pages() if not file.generated_by]
    waiting = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *pages]
    done = set()
    while waiting:
        path = waiting.pop()
        if path in done:
            continue
        done.add(path)
        uri = site_uri(path)
        if not uri.endswith(".md"):
            if uri not in files.src_uris:
                files.append(File.generated(config, uri, abs_src_path=str(path)))
            continue
        text = with_site_links(as_markdown(path), path, waiting.append)
        if page := files.get_file_from_path(uri):
            page.content_string = text
        else:
            inclusion = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, uri, content=text, inclusion=inclusion))


def site_uri(path: Path) -> str:
    """Where a file or folder of the repository is among the site's sources."""
    if path in (ROOT / "README.md", DOCS):
        return "index.md"
    if path.is_relative_to(DOCS) and path.is_file():
        return path.relative_to(DOCS).as_posix()
    # Web servers hide a name that starts with a dot.
    uri = f"repository/{path.relative_to(ROOT).as_posix()}".replace("/.", "/dot-")
    return f"{uri}.md" if path.is_dir() or path.suffix in _LANGUAGES else uri


def as_markdown(path: Path) -> str:
    title = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        names = sorted(child.name for child in path.iterdir() if child.name[0] not in "._")
        return title + "".join(f"- [`{name}`]({path.name}/{name})\n" for name in names)
    text = path.read_text("utf-8")
    if path.suffix == ".md":
        return text
    return f"{title}``````{_LANGUAGES[path.suffix]}\n{text}\n``````\n"


def with_site_links(text: str, page: Path, found: Callable[[Path], None]) -> str:
    """The page with each link led to its place on the site. `found` is told of each target."""

    def relink(match: re.Match[str]) -> str:
        if match["target"] is None:
            return match[0]
        target = (page.parent / match["target"]).resolve()
        if not target.exists() or not target.is_relative_to(ROOT):
            raise PluginError(f"{page}: the link to {match['target']} leads nowhere")
        found(target)
        return "](" + posixpath.relpath(site_uri(target), posixpath.dirname(site_uri(page)) or ".")

    return _CODE_OR_LINK.sub(relink, text)
