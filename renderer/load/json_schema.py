"""The JSON Schema of scene files."""

from typing import Any

from renderer.load.studio_scene import StudioScene
from renderer.schema.rules import Schema


def _hoisted(node: Any, definitions: Schema) -> Any:
    """`node`, with each named part moved to `definitions` and a reference left in its place."""
    if isinstance(node, list):
        return [_hoisted(item, definitions) for item in node]
    if not isinstance(node, dict):
        return node
    if name := node.get("$same_as"):  # pydantic would try to resolve a $ref
        return {key: item for key, item in node.items() if key != "$same_as"} | {"$ref": f"#/$defs/{name}"}
    node = {key: _hoisted(item, definitions) for key, item in node.items()}
    if name := node.pop("$anchor", None):
        definitions[name] = node
        return {"$ref": f"#/$defs/{name}"}
    return node


def scene_schema() -> Schema:
    definitions: Schema = {}
    schema = _hoisted(StudioScene.model_json_schema(), definitions)
    schema["properties"]["$schema"] = {"type": "string", "description": "Where editors find this schema."}
    schema["if"] = {"not": {"required": ["studio"]}}
    schema["then"] = {"required": ["camera"], "properties": {"camera": {"required": ["position"]}}}
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": "spectray scene", **schema, "$defs": definitions}
