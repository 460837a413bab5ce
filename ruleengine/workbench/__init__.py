"""The workbench: a local web page over `compare`, `explain` and the cases."""
