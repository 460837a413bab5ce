"""The formula language itself, apart from any version or data.

`parsing` turns a formula's text into the tree that `tree` defines. `operations` lists every
operator and function, with the types that each accepts and its Polars expression. `mutations`
lists the small changes to a formula that mutation testing tries.
"""
