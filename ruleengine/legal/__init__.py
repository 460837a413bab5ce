"""Reads legal texts and redlines, and relates their paragraphs to steps and cases.

`formats` turns a file into lines of text, with each insertion and deletion marked. `splitting`
gathers the lines into the Code's numbered paragraphs, and `changes` lists the paragraphs that a
redline changes, or that differ between two clean texts.
"""
