"""Models that are built once, since each is differentiated once. Another process finds its own by the recipe."""

from collections.abc import Callable
from functools import cache, wraps
from inspect import signature
from typing import Any, TypeVar, cast

from solver.ocp.problem import Model

Builder = TypeVar("Builder", bound=Callable[..., Model])
RECIPES: dict[Model, tuple[Callable[..., Model], tuple[Any, ...]]] = {}


def built_once(build: Builder) -> Builder:
    """For a function at the top of a module."""
    parameters = signature(build)

    @cache
    def by_position(*arguments: Any) -> Model:
        RECIPES[model := build(*arguments)] = built, arguments
        return model

    @wraps(build)
    def built(*arguments: Any, **named: Any) -> Model:
        return by_position(*parameters.bind(*arguments, **named).args)

    return cast(Builder, built)
