"""The interpreter of version files. It knows nothing about electricity or formulas.

A version goes from a file to results in four stages:

1. Read. `library` finds the file, `document` parses its YAML, and `schema` validates the data.
2. Resolve. `resolve` applies the file's changes to its parent, which gives a `version`.
3. Bind. `binding` connects the version's steps into a `graph`, and reports every mistake.
   The steps come from `registry`, which loads the installed plugins.
4. Run. `run` evaluates the steps that some targets need. Versions share a step's result when
   `step_call` says that they call the step in the same way.

Plugins import only `step`, which also offers the notes defined in `step_notes`. A family of steps
that must share state while a graph is bound, as the formula language does, also uses `extension`.
`errors` gives each mistake its file and line.
"""
