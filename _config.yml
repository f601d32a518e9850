title: Taxi sharing with meeting points
author: the taxishare authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build]

# `taxishare book` runs the notebooks itself. These settings are for plain `jupyter-book build`.
execute:
  execute_notebooks: force
  timeout: -1

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]
  myst_substitutions:
    versions: those in uv.lock

html:
  home_page_in_navbar: true
  favicon: book/static/favicon.svg

launch_buttons:
  binderhub_url: ""

sphinx:
  recursive_update: true
  config:
    # The whole list, to leave out sphinx_thebe, whose script fails on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_multitoc_numbering
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
      - taxishare.publish.roles
    autodoc_member_order: bysource
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    bibtex_reference_style: author_year
    default_role: literal
    html_context: { default_mode: auto }
    html_static_path: [book/static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_show_sphinx: false
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_execution_raise_on_error: true
    html_theme_options:
      navbar_persistent: []
