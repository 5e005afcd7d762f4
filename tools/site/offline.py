"""MkDocs hook: keep the site readable from a folder, with no server and no network."""

import re

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.pages import Page

_FETCHED_FROM_THE_WEB = re.compile(
    r"""<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)=["']?((?:https?:)?//[^"'\s>]+)"""
)
# A browser lets a page opened from a folder neither fetch the index nor start the search's worker.
_HIDE_SEARCH_WITHOUT_SERVER = """<script>
if (location.protocol === "file:") document.documentElement.classList.add("no-server")
</script></head>"""


def on_post_page(html: str, page: Page, config: MkDocsConfig) -> str:
    if fetched := _FETCHED_FROM_THE_WEB.search(html):
        raise PluginError(f"{page.file.src_uri} would load {fetched[1]} from the web")
    return html.replace("</head>", _HIDE_SEARCH_WITHOUT_SERVER, 1)
