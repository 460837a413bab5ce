"""The Python API: inputs and rules in, Polars frames out."""
