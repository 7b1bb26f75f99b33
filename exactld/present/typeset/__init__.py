"""Setting formulas and prose as text, LaTeX or Markdown.

``Notation`` replaces radicals, roots and repeated sums by names, and remembers their definitions for a
"where" block. The ``printers`` order terms as a person would, and ``layout`` breaks lines by an estimate of
their width.

A ``document`` is a list of sentences and displays. All text of the user's passes through ``escape``.
"""
