"""How Sphinx builds the manual: `python3 dev.py docs`."""

import szego

project, release, author = "szego", szego.__version__, ""
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_mock_imports = ["torch"]
autodoc_typehints = "none"  # the docstrings have the shapes, which say more
autosummary_ignore_module_all = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"szego {release}"
html_show_copyright = False


def setup(app):
    def skip_fields(app, what, name, member, skip, options):
        """A named tuple's fields are described in its own docstring."""
        return skip or (member.__doc__ or "").startswith("Alias for field number") or None

    app.connect("autodoc-skip-member", skip_fields)
