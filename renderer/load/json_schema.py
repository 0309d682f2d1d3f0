"""The JSON Schema of scene files."""

from typing import Any

from renderer.load.studio_scene import StudioScene
from renderer.schema.rules import DEFINITIONS, Schema


def _hoisted(node: Any, definitions: Schema) -> Any:
    """`node`, with a reference in place of each named part, which is added to `definitions`."""
    if isinstance(node, list):
        return [_hoisted(item, definitions) for item in node]
    if not isinstance(node, dict):
        return node
    node = {key: _hoisted(item, definitions) for key, item in node.items()}
    if name := node.pop("$same_as", None):
        if name not in definitions:
            definitions[name] = {}  # it may refer to itself
            definitions[name] = _hoisted(DEFINITIONS[name](), definitions)
        node["$ref"] = f"#/$defs/{name}"
    return node


def scene_schema() -> Schema:
    definitions: Schema = {}
    schema = _hoisted(StudioScene.model_json_schema(), definitions)
    schema["properties"]["$schema"] = {"type": "string", "description": "Where editors find this schema."}
    schema["if"] = {"not": {"required": ["studio"]}}
    schema["then"] = {"required": ["camera"], "properties": {"camera": {"required": ["position"]}}}
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": "spectray scene", **schema, "$defs": definitions}
