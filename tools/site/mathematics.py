"""MkDocs hook: typeset $...$ and $$...$$ as MathML, which browsers show without a script."""

import html
import re
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element
from markdown import Markdown
from markdown.extensions import Extension
from markdown.inlinepatterns import InlineProcessor
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import Files
from mkdocs.structure.pages import Page

DISPLAYED = r"(?<!\\)\$\$(.+?)\$\$"
# Pandoc's rule keeps "$400 to $500" as money: no space inside either sign, and no digit after.
INLINE = r"(?<![\\$\w])\$(?![\s$])([^$\x02]+?)(?<![\s\\])\$(?![\w$])"
_AFTER_CODE_BEFORE_ESCAPES = 185  # Python-Markdown reads `code` at 190 and backslashes at 180
_UNKNOWN_COMMAND = re.compile(r"\\[A-Za-z]+")
_CODE = re.compile(r"<code\b.*?</code>", re.DOTALL)
_LEFT_AS_SOURCE = re.compile(r"\$\$.{0,40}|\$[^$<]*\\[A-Za-z]{2,}")
_ESCAPED_CHARACTER = re.compile(r"\\.")


def to_mathml(latex: str, display: str) -> str:
    """The converter passes some mistakes through as text, so those are looked for here."""
    unescaped = _ESCAPED_CHARACTER.sub("", latex)
    if unescaped.count("{") != unescaped.count("}"):
        raise PluginError(f"the braces do not match in the formula {latex!r}")
    try:
        # GitHub wants `aligned`, but the converter makes a table only of `align*`.
        formula = convert_to_element(latex.replace("{aligned}", "{align*}"), display=display)
    except Exception as error:  # its errors share no base class
        raise PluginError(f"cannot typeset the formula {latex!r}: {error!r}") from error
    if unknown := _UNKNOWN_COMMAND.search(" ".join(formula.itertext())):
        raise PluginError(f"{unknown[0]} is not known in the formula {latex!r}")
    if any(symbol.text == "&" for symbol in formula.iter("mi")):
        raise PluginError(f"the columns are not understood in the formula {latex!r}")
    for element in formula.iter():
        _tidy(element)
    return tostring(formula, encoding="unicode")


def _tidy(element: Element) -> None:
    if element.text:
        element.text = html.unescape(element.text)  # the converter writes symbols as entities
    if element.tag == "mtext" and element.text:
        element.text = re.sub(r"\\([_%&#$])", r"\1", element.text)
    if element.get("minsize"):  # Chromium would enlarge only one of \bigl( and \bigr)^+
        element.set("stretchy", "false")
    if element.get("columnalign"):  # Chromium ignores this attribute, but follows the style
        side = element.get("columnalign")
        element.set("style", f"text-align: {side}; text-align: -webkit-{side}")


class Formula(InlineProcessor):
    def __init__(self, pattern: str, markdown: Markdown, display: str) -> None:
        super().__init__(pattern, markdown)
        self.display = display

    def handleMatch(self, match: re.Match[str], text: str) -> tuple[str, int, int]:
        mathml = to_mathml(match[1], self.display)
        if self.display == "block":
            mathml = f'<span class="formula">{mathml}</span>'
        return self.md.htmlStash.store(mathml), match.start(), match.end()


class Mathematics(Extension):
    def extendMarkdown(self, markdown: Markdown) -> None:
        markdown.ESCAPED_CHARS.append("$")
        patterns = markdown.inlinePatterns
        priority = _AFTER_CODE_BEFORE_ESCAPES
        patterns.register(Formula(DISPLAYED, markdown, "block"), "displayed", priority + 1)
        patterns.register(Formula(INLINE, markdown, "inline"), "inline", priority)


def on_config(config: MkDocsConfig) -> None:
    config.markdown_extensions.append(Mathematics())


def on_page_content(content: str, page: Page, config: MkDocsConfig, files: Files) -> None:
    """A formula that was not recognised, perhaps for a blank line in it, would show as source."""
    if source := _LEFT_AS_SOURCE.search(_CODE.sub("", content)):
        raise PluginError(f"{page.file.src_uri}: a formula was not typeset, at {source[0]!r}")
