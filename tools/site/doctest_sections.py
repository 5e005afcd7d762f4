"""Griffe extension: show a docstring's `Example:` as code. Griffe only does so for `Examples:`."""

import re

import griffe


class DoctestSections(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **context: object) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^Example:$", "Examples:", obj.docstring.value)
