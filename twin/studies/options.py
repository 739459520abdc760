"""The types of arguments that the studies share."""

from typing import Annotated

from pydantic import Field

from scenes.base.settings import Count, Number

Several = Annotated[Count, Field(ge=1)]
Confidence = Annotated[Number, Field(ge=0.5, lt=1)]
