"""A Griffe extension for `analyze`, whose docstring and signature are completed on import."""

import inspect
from typing import Any

import griffe

import kndrag


class CompletedOnImport(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if func.path != "kndrag.analysis.pipeline.analyze":
            return
        func.docstring.value = inspect.cleandoc(kndrag.analyze.__doc__)
        _, *options = inspect.signature(kndrag.analyze).parameters.values()
        del func.parameters["keywords"]
        for option in options:
            func.parameters.add(
                griffe.Parameter(
                    option.name,
                    annotation=inspect.formatannotation(option.annotation).strip("'"),
                    kind=griffe.ParameterKind.keyword_only,
                    default=repr(option.default),
                )
            )
