# Build with `rafternet build`: it executes the chapters and stages them for Jupyter Book.
title: RafterNet, replicated
author: the rafternet contributors
copyright: ""
only_build_toc_files: true

execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  use_jupyterbook_latex: false

bibtex_bibfiles: [chapters/references.bib]

sphinx:
  config:
    # In full, to leave out Jupyter Book's sphinx_thebe, whose script fails on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
      - rafternet.book.extension
      - rafternet.book.search
    rafternet_help: rafternet.cli:help_texts
    exercise_style: solution_follow_exercise
    language: en
    html_context: {default_mode: auto}
    html_theme_options:
      back_to_top_button: false  # it floats over whatever is being read, controls included
      home_page_in_toc: true
      navbar_persistent: []
      search_bar_text: Search this book
    html_static_path: [chapters/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_favicon: chapters/_static/favicon.svg
    html_show_copyright: false
    toc_object_entries_show_parents: hide
    add_function_parentheses: false
    copybutton_prompt_text: '>>> |\.\.\. '
    copybutton_prompt_is_regexp: true
    mathjax_path: mathjax.js
    mathjax3_config:
      options: {enableMenu: false}
    myst_heading_anchors: 3
    nb_merge_streams: true
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    strip_signature_backslash: true  # or fitted attributes lose their last underscore
    napoleon_use_rtype: false
