"""The OpenAPI 3.0 schema of a flat pydantic model."""

from typing import Any

from pydantic import BaseModel


def openapi_object(model: type[BaseModel]) -> dict[str, Any]:
    """An object whose keys are all optional and have no defaults, as suits a partial update."""
    properties = model.model_json_schema()["properties"]
    return {
        "type": "object",
        "additionalProperties": False,
        "properties": {key: _in_version_3_0(schema) for key, schema in properties.items()},
    }


def _in_version_3_0(schema: dict[str, Any]) -> dict[str, Any]:
    """Pydantic writes a later JSON Schema, which spells null and exclusive bounds differently."""
    schema = {key: value for key, value in schema.items() if key != "default"}
    if "anyOf" in schema:
        [value] = [each for each in schema.pop("anyOf") if each != {"type": "null"}]
        schema |= value | {"nullable": True}
        if "enum" in schema:
            schema["enum"] = [*schema["enum"], None]
    for exclusive, bound in (("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")):
        if exclusive in schema:
            schema |= {bound: schema[exclusive], exclusive: True}
    return schema
