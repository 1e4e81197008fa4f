"""An executed notebook as HTML that needs no script. Its parameters and outputs stay text."""

import json
import re
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import pygments
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

_FORMATTER = HtmlFormatter(cssclass="code", style="xcode", nobackground=True)
CODE_CSS = _FORMATTER.get_style_defs(".code")


def notebook_html(path: Path) -> str:
    cells = json.loads(path.read_bytes())["cells"]
    return "".join(
        _prose("".join(cell["source"]))
        if cell["cell_type"] == "markdown"
        else _code("".join(cell["source"])) + "".join(map(_output, cell.get("outputs", [])))
        for cell in cells
    )


@cache
def _prose(text: str) -> str:
    markdown = MarkdownIt("commonmark", {"html": False}).disable(["image", "link"])
    markdown.use(dollarmath_plugin, renderer=_formula)
    tokens = markdown.parse(text)
    for token in tokens:
        if token.type.startswith("heading"):  # they rank below the report's own
            token.tag = f"h{min(int(token.tag[1]) + 3, 6)}"
    return str(markdown.renderer.render(tokens, markdown.options, {}))


def _formula(latex: str, options: dict[str, Any]) -> str:
    mathml = convert(latex, display="block" if options["display_mode"] else "inline")
    return re.sub(r"<mi>(\w\w+)</mi>", r'<mo lspace=".17em" rspace=".17em">\1</mo>', mathml)  # sin


@cache
def _code(text: str) -> str:
    return pygments.highlight(text, PythonLexer(), _FORMATTER)


def _output(output: dict[str, Any]) -> str:
    data = output.get("data", {})
    if picture := "".join(data.get("image/png", "")):
        source = f"data:image/png;base64,{escape(picture.strip())}"
        return f'<img alt="The figure that this cell draws" src="{source}">'
    if table := re.search(r"<table.*</table>", "".join(data.get("text/html", "")), re.DOTALL):
        return f'<div class="wide">{table[0]}</div>'  # from pandas, which escapes each cell
    text = "".join(output.get("text") or data.get("text/plain", ""))
    return f'<pre class="printed">{escape(text)}</pre>'
