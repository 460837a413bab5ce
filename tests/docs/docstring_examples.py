"""Makes the site show a docstring's `Example:` as code. Griffe does so only for `Examples:`."""

from griffe import Extension


class ExamplesAsCode(Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")
