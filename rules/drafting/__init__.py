"""The drafting steps and their formula language, with which a variant needs no Python.

`steps`, `action_steps` and `added_charges` define the steps.
A formula in one of their options passes through three packages:

1. `language` parses the text into a tree.
2. `checks` resolves the names and checks the types while the graph is built. It tells the
   interpreter which values the step needs, and leaves the step a record defined in `compiled`.
3. `evaluating` works out the tree's values for a batch of periods when the step runs.

`glossary` lists the terms and columns that formulas can name, and `step_values` tells which results
of other steps are terms. `recalculation` reruns earlier steps when a formula replaces a column that
they used, and `replacements` notes where a replaced value does not reach the result.
`vocabulary` lists the words that an editor can offer in a formula.

To add a function, add an entry to `language.operations`. To add a step, write it in `steps` with
`reads` and `looks` functions from `checks.options`. To add a kind of row, write a function in
`evaluating.rows` and list its columns in `NameResolver.columns`. For FROM to check the columns of a
step's table, list them under `tables` in `glossary.yaml`.
"""
