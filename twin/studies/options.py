"""Check a study's arguments against its settings model."""

from typing import Annotated, Any, TypeVar

from pydantic import Field, ValidationError

from scenarios.files.document import Document
from scenarios.files.layers import anchored
from scenarios.files.problems import describe
from scenes.base.errors import InputError
from scenes.base.settings import Count, Number, Settings

Model = TypeVar("Model", bound=Settings)

Several = Annotated[Count, Field(ge=1)]
Confidence = Annotated[Number, Field(ge=0.5, lt=1)]


def checked(model: type[Model], **arguments: Any) -> Model:
    """The arguments as a `model`, or an InputError with a line for each that is wrong."""
    data = anchored(arguments, (), lambda path: path)
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(describe(error, Document(data, {(): ""}))) from None
