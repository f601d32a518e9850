"""Sphinx handlers that write what a reader can save: charts' numbers, and notebooks."""

import json
from base64 import b64decode
from hashlib import sha256
from pathlib import Path
from urllib.parse import quote

import nbformat
from docutils import nodes
from sphinx.application import Sphinx

WIDEST_ON_A_PHONE = 500  # pixels, which book.css shrinks to the 375 of a phone


def offer_numbers(app: Sphinx, page: nodes.document, name: str) -> None:
    """Put a link under each chart whose output came with its numbers."""
    source = Path(app.env.doc2path(name))
    if source.suffix != ".ipynb" or app.builder.format != "html":
        return
    cells = nbformat.read(source, 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    tables = {  # MyST-NB names a picture by this digest
        sha256(b64decode(output.data["image/png"])).hexdigest(): output.metadata.csv
        for output in outputs
        if "image/png" in output.get("data", ()) and "csv" in output.metadata
    }
    charts = [image for image in page.findall(nodes.image) if Path(image["uri"]).stem in tables]
    for number, image in enumerate(charts, start=1):
        shown = image.parent if isinstance(image.parent, nodes.figure) else image
        file = f"_downloads/{name}-{next(iter(shown['ids']), number)}.csv"
        (app.outdir / file).parent.mkdir(parents=True, exist_ok=True)
        (app.outdir / file).write_bytes(tables[Path(image["uri"]).stem].encode())
        address, text = "../" * name.count("/") + quote(file), "Download the chart's numbers (CSV)"
        line = nodes.paragraph("", "", nodes.reference("", text, refuri=address))
        line["classes"].append("chart-numbers")
        if float(image.get("width", "0").removesuffix("px").rstrip("%")) > WIDEST_ON_A_PHONE:
            shown["classes"].append("wide-chart")
        shown.parent.insert(shown.parent.index(shown) + 1, line)


def wrap_notebooks(app: Sphinx, error: Exception | None) -> None:
    """Write each notebook as a script too, since a page in a folder can read nothing else."""
    for notebook in () if error else (app.outdir / "_sources").rglob("*.ipynb"):
        arguments = json.dumps([notebook.name, notebook.read_text("utf-8")])
        notebook.with_suffix(".ipynb.js").write_text(f"saveNotebook(...{arguments});", "utf-8")
