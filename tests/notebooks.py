"""`python -m tests.notebooks` runs the example notebooks and stores their outputs in them."""

import base64
import io
import re

import nbformat
from nbclient import NotebookClient
from PIL import Image

from tests.helpers import ROOT

NOTEBOOKS = sorted(ROOT.glob("examples/*.ipynb"))


def executed(path):
    client = NotebookClient(nbformat.read(path, 4), timeout=120, record_timing=False)
    client.coalesce_streams = True
    notebook = client.execute()
    for cell in code_cells(notebook):
        cell.outputs = [out for out in cell.outputs if "font cache" not in out.get("text", "")]
    return notebook


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def shown(cell, figures=True):
    """What a cell shows, with a picture as just its type.

    Without `figures` the numbers are left out, for those that depend on the machine's LAPACK.
    """
    forms = [out.get("data") or {out.name: out.text} for out in cell.outputs]
    texts = [
        f"{kind}: {'' if kind == 'image/png' else form[kind]}"
        for form in forms
        for kind in sorted(form)
    ]
    if figures:
        return texts
    return [" ".join(re.sub(r"\d[-+\d.e]*", "#", text).split()) for text in texts]


def _smaller(png):
    buffer = io.BytesIO()
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(buffer, "png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


if __name__ == "__main__":
    for path in NOTEBOOKS:
        notebook = executed(path)
        notebook.metadata.language_info = {"name": "python"}
        for output in (out for cell in code_cells(notebook) for out in cell.outputs):
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = _smaller(output.data["image/png"])
        nbformat.write(notebook, path)
