"""The base class of every scene table, and the rules that choose which subclass reads a table."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from renderer.errors import suggest
from renderer.schema.faults import Fault, describe
from renderer.schema.rules import Rule, Schema, Word, unexpected


def about(description: str) -> Any:
    """A key's help: editors show it, and so does the message for a missing key."""
    return Field(description=description)


def _tidy(schema: Schema) -> None:
    schema.pop("title", None)
    for key in schema["properties"].values():
        key.pop("title", None)
        if key.get("default") is None:
            key.pop("default", None)


class KeyTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, json_schema_extra=_tidy)

    @classmethod
    def read(cls, value: object) -> Self:
        fields = cls.model_fields
        if not isinstance(value, Mapping):
            raise unexpected("a table", value, f"Its keys: {', '.join(fields)}.")
        given = {str(key): item for key, item in value.items()}
        for key in given:
            if key not in fields:
                raise Fault(cls.refusal(key), key, at_key=True, related=("type", "shape"))
        for key, field in fields.items():
            if key not in given and field.is_required():
                raise Fault(f"this key is missing. {field.description}", key, at_key=True)
        return cls.model_validate(given)

    @classmethod
    def refusal(cls, key: str) -> str:
        return f"unknown key {describe(key)}. {suggest(key, cls.model_fields)}"

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if key in self.model_fields_set]

    def one_way(self, *ways: tuple[str, ...]) -> None:
        """Refuse keys from more than one of `ways`."""
        used = [keys[0] for way in ways if (keys := self.given(*way))]
        if len(used) > 1:
            choices = "; ".join(" with ".join(way) if len(way) < 3 else ", ".join(way) for way in ways)
            message = f"'{used[0]}' and '{used[1]}' cannot go together. Give one of: {choices}."
            raise Fault(message, used[1], at_key=True, related=used)

    def together(self, *keys: str) -> None:
        """Refuse some of `keys` without the rest."""
        used = self.given(*keys)
        for key in keys:
            if used and key not in used:
                help_text = type(self).model_fields[key].description
                raise Fault(f"this needs '{key}' beside it. {help_text}", used[0], at_key=True, related=keys)


class Nested(Rule):
    def __init__(self, model: type[KeyTable]) -> None:
        self.model = model

    def read(self, value: object) -> KeyTable:
        return self.model.read(value)

    def schema(self) -> Schema:
        return self.model.model_json_schema()


class Tagged(Rule):
    """A table whose `type` or `shape` names its model. With a `default`, that key may be left out."""

    def __init__(self, key: str, models: Mapping[str, type[KeyTable]], default: str | None = None) -> None:
        self.key, self.models, self.default = key, models, default

    def read(self, value: object) -> KeyTable:
        valid = f"Valid: {', '.join(self.models)}."
        if self.default and not (isinstance(value, Mapping) and self.key in value):
            return self._read_default(value, self.models[self.default])
        if not isinstance(value, Mapping):
            raise unexpected(f"a table with a '{self.key}'", value, valid)
        if self.key not in value:
            for key in map(str, value):
                if key in ("type", "kind") or get_close_matches(key.casefold(), [self.key], cutoff=0.7):
                    raise Fault(f"unknown key {describe(key)}. Did you mean '{self.key}'?", key, at_key=True)
            raise Fault(f"this key is missing. {valid}", self.key, at_key=True)
        model = self.models[Word(*self.models).read_at(self.key, value[self.key])]
        return model.read({key: item for key, item in value.items() if key != self.key})

    def _read_default(self, value: object, model: type[KeyTable]) -> KeyTable:
        for key in map(str, value) if isinstance(value, Mapping) else ():
            if key not in model.model_fields and get_close_matches(key.casefold(), [self.key], cutoff=0.7):
                raise Fault(f"unknown key {describe(key)}. Did you mean '{self.key}'?", key, at_key=True)
        return model.read(value)

    def schema(self) -> Schema:
        # With if/then, an editor reports on the chosen model alone.
        cases = []
        for tag, model in self.models.items():
            case = model.model_json_schema()
            case["properties"][self.key] = {"const": tag, "description": case["description"]}
            required = [self.key] * (tag != self.default)
            cases.append(
                {"if": {"properties": {self.key: {"const": tag}}, "required": required}, "then": case}
            )
        tags = {self.key: {"enum": list(self.models), "description": "Decides which other keys apply."}}
        return {
            "type": "object",
            "properties": tags,
            "required": [self.key] * (not self.default),
            "allOf": cases,
        }


class Forms(Rule):
    """A table whose keys tell which model it is, like `{ blackbody = 3200 }`."""

    def __init__(self, *models: type[KeyTable]) -> None:
        self.models = models

    def read(self, value: object) -> KeyTable:
        assert isinstance(value, Mapping), "use within Either"
        owners = {key: model for model in self.models for key in model.model_fields}
        known = [key for key in value if key in owners]
        if not known:
            for key in map(str, value):
                raise Fault(f"unknown key {describe(key)}. {suggest(key, owners)}", key, at_key=True)
            raise Fault(f"this table is empty. Valid keys: {', '.join(owners)}.")
        for key in known:
            if owners[key] is not owners[known[0]]:
                message = f"'{known[0]}' and '{key}' cannot go together. Keep one."
                raise Fault(message, key, at_key=True, related=known)
        return owners[known[0]].read(value)

    def schema(self) -> Schema:
        return {"anyOf": [model.model_json_schema() for model in self.models]}
