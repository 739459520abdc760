"""The JSON Schema of scenario files as people write them, short forms and `extends` included."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from scenarios.schema import Scenario, Uav

_BOUND_NAMES = {
    "ge": "minimum",
    "gt": "exclusiveMinimum",
    "le": "maximum",
    "lt": "exclusiveMaximum",
}


def json_schema() -> dict[str, Any]:
    """For an editor's completion and hints. `twin check` is stricter, and has the last word."""
    schema = Scenario.model_json_schema(schema_generator=AsWritten)
    properties = schema["properties"]
    properties["extends"] = {
        "type": "string",
        "description": "A file or a built-in scenario that this one is laid over.",
    }
    for key in "uavs", "expect":
        entry = properties[key]["additionalProperties"]
        properties[key]["additionalProperties"] = {"anyOf": [entry, {"type": "null"}]}
    whole_uavs = {"uavs": {"additionalProperties": {"required": _required(Uav)}}}
    return {
        "$schema": AsWritten.schema_dialect,
        **schema,
        "if": {"not": {"required": ["extends"]}},
        "then": {"required": _required(Scenario), "properties": whole_uavs},
    }


def _required(model: type[Scenario | Uav]) -> list[str]:
    return [name for name, field in model.model_fields.items() if field.is_required()]


class AsWritten(GenerateJsonSchema):
    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        """pydantic leaves a bound that was set on top of a validator under its own name."""
        found = super().generate_inner(schema)
        return {_BOUND_NAMES.get(key, key): value for key, value in found.items()}

    def field_is_required(self, field: Any, total: bool) -> bool:
        return False  # A base may supply any key.

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        """A model that looks at its input before validating it has a short form."""
        mapping = super().model_schema(schema)
        validators = schema["cls"].__pydantic_decorators__.model_validators.values()
        if any(validator.info.mode == "before" for validator in validators):
            return mapping | {"type": ["object", "string", "number", "boolean"]}
        return mapping

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        """Without its base's `type`, a mapping may fit several choices."""
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}
