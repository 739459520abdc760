"""Check a Python function's arguments, with the messages that a scenario file would get."""

from typing import Any, TypeVar

from pydantic import ValidationError

from scenarios.files.document import Document
from scenarios.files.layers import anchored
from scenarios.files.problems import describe
from scenes.base.errors import InputError
from scenes.base.settings import Settings

Model = TypeVar("Model", bound=Settings)


def checked(model: type[Model], **arguments: Any) -> Model:
    """The arguments as a `model`, or an InputError with a line for each that is wrong."""
    data = anchored(arguments, (), lambda path: path)
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(describe(error, Document(data, {(): ""}), root=model)) from None
