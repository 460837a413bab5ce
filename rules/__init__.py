"""The steps of Section T. The `ruleengine.steps` entry point leads here."""
