"""Reads legal texts and redlines, and relates their paragraphs to steps and cases.

1. `formats/` turns a file into lines of text, with each insertion and deletion marked.
2. `splitting.py` gathers the lines into the Code's numbered paragraphs, which `texts.py` holds.
3. `changes.py` lists the paragraphs that changed, comparing their words with `wording.py`.
4. `dependents.py` finds the steps, parameters and cases that rest on a paragraph, and
   `paragraph_map.py` says what the paragraph is about. `stated_values.py` finds changed values.
5. `affected.py` joins those for each changed paragraph.
6. `first_draft.py` starts a draft, and `sign_off/` checks that a draft accounts for every change.

`impact.py` runs those stages, and returns the result that `impact_report.py` defines.
`annotation.py` sets the steps and cases beside every paragraph of a whole text.
"""
