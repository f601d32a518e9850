"""A Sphinx extension that fills in ``{eval}`` from a chapter's stored run.

JupyterLab evaluates that role in the live kernel. So would MyST-NB, but only by running the whole
notebook at every build, and only for values that are worked out above the sentence.
"""

from docutils import nodes
from myst_nb.ext.glue.roles import PasteTextRole
from sphinx.application import Sphinx

from taxishare.publish.downloads import offer_numbers, wrap_notebooks
from taxishare.publish.expressions import glue_key


class StoredValue(PasteTextRole):
    """Paste the text that the run glued for an expression."""

    text: str

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        self.text = key = glue_key(self.text)
        pasted, messages = super().run()
        for node in pasted:
            if isinstance(node, nodes.Element):
                node["classes"].append(f"value-{key}")
        return pasted, messages


def setup(app: Sphinx) -> dict[str, bool]:
    """Replace MyST-NB's role, and add the downloads."""
    app.setup_extension("myst_nb")
    app.add_role("eval", StoredValue(), override=True)
    app.connect("doctree-resolved", offer_numbers)
    app.connect("build-finished", wrap_notebooks)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
