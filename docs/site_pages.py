"""MkDocs hooks that add what lies outside docs/: the README, the examples and the API."""

import base64
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
# Of the API page, in order. A module stands for all that it exports.
_API = (
    *("analyze", "load", "Particle", "Gas", "Transport", "batch", "BatchEntry"),
    *("shapes", "analytic", "plot", "slip"),
    *("InputError", "ReadError", "ShapeError", "LimitError"),
)


def on_files(files: Files, config: Any) -> Files:
    for name, content in _generated():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Links that suit the repository's layout, changed to suit the site's."""
    markdown = re.sub(r"\]\((?:docs/|\.\./)", "](", markdown)
    return markdown.replace(".ipynb)", ".md)").replace("](README.md", "](index.md")


def _generated() -> Iterator[tuple[str, str | bytes]]:
    yield "index.md", (ROOT / "README.md").read_text("utf-8")
    yield "api.md", "\n\n".join(["# Python API", *(f"::: kndrag.{name}" for name in _API)])
    for path in [ROOT / "LICENSE", ROOT / "CITATION.cff", *(ROOT / "examples").glob("*.*")]:
        name = path.relative_to(ROOT).as_posix()
        yield name, path.read_bytes()
        if path.suffix == ".ipynb":
            yield from _notebook(name.removesuffix(".ipynb"), json.loads(path.read_bytes()))


def _notebook(name: str, notebook: dict[str, Any]) -> Iterator[tuple[str, str | bytes]]:
    """Its pictures, and then a page with its text, its code and the outputs that it holds."""
    stem, parts = Path(name).name, []
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            # One "../" is taken off above.
            parts.append(source.replace("](../docs/", "](../../"))
            continue
        parts.append(f"```python\n{source}\n```")
        for output in cell["outputs"]:
            data = output.get("data", {})
            if "image/png" in data:
                yield f"{name}-{len(parts)}.png", base64.b64decode("".join(data["image/png"]))
                parts.append(f"![The picture that this code draws]({stem}-{len(parts)}.png)")
            else:
                parts.append(f"```text\n{''.join(output.get('text') or data['text/plain'])}\n```")
    parts.append(f'<a href="../{stem}.ipynb" download>Download this notebook</a>')
    yield f"{name}.md", "\n\n".join(parts)
