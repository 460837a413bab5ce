"""The shipped versions of the Code, one YAML file for each modification."""
