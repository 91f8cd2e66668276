"""This extension of griffe, the parser behind the API reference, shows each docstring's example as code."""

import griffe


class ExampleSections(griffe.Extension):
    """Griffe reads `>>>` lines as code only below the heading `Examples:`, and ours say `Example:`."""

    def on_instance(self, *, obj: griffe.Object, **ignored: object) -> None:
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")
