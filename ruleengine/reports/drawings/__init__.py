"""Draws a version's steps as a graph, or two versions' steps with the differences marked.

`graphs.py` has `draw`. It asks `flow.py` to turn a `Difference` into boxes and links, and writes
those as text, Graphviz or Mermaid. `flow_svg.py` lays out the SVG form.
"""
