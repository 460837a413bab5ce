"""The interpreter. It knows nothing of electricity.

`document` reads YAML, `library` and `resolve` turn it into a `version`, `graph` binds the
version's steps together and checks them, and `run` evaluates the graph. Plugins import `step`.
"""
