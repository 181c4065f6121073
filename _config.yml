# `scnd reproduce` executes the chapters with papermill, and then builds the book with this file.
title: Supply-chain network design, reproduced
author: the scnd project
copyright: "2026"
repository:
  url: "" # set it with `python make.py address URL`: the pages, notebooks and citation then use it
  branch: main
only_build_toc_files: true
exclude_patterns: [_build, .venv, docs, results, tests, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, deflist, dollarmath]

sphinx:
  local_extensions:
    require_outputs: book/_ext # this puts the folder on the path
  recursive_update: true
  config:
    add_module_names: false
    autodoc_member_order: bysource
    autodoc_typehints: none # the docstrings give the types in words
    bibtex_reference_style: author_year
    extensions: # in full, to leave out sphinx_thebe, whose script fails on every page
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon # for numpydoc's sections
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
      - sphinx-mathjax-offline # maths without a network
      - alternative_text
      - api_reference
      - finishing
      - require_outputs
    html_context:
      default_mode: auto
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_show_search_summary: false # it fetches each page, which fails on a disk
    html_static_path: [book/_static]
    html_theme_options:
      navbar_persistent: [] # or there are two search boxes
    myst_dmath_allow_digits: false
    myst_heading_anchors: 3
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide
    nb_output_stderr: remove # progress bars, and this machine's paths
    nb_render_markdown_format: myst
    nitpick_ignore_regex: [["py:.*", ".*"]] # the types that other packages document
