"""A grating's efficiency by order."""

import re
from collections.abc import Mapping

from renderer.schema.faults import Fault, describe
from renderer.schema.rules import Number, Rule, Schema, unexpected

_MOST_ORDERS = 16
_HIGHEST_ORDER = 50
_ORDER = "^[-+]?[0-9]{1,2}$"
_SHARE = Number(0, 1)

Orders = tuple[tuple[int, float], ...]  # not a dict, because materials are hashed


class Efficiencies(Rule):
    def read(self, value: object) -> Orders:
        if not isinstance(value, Mapping) or not value:
            raise unexpected('a table of orders, such as { "-1" = 0.2, "0" = 0.4, "1" = 0.2 }', value)
        if len(value) > _MOST_ORDERS:
            raise Fault(f"these are {len(value)} orders. Valid: up to {_MOST_ORDERS}.")
        shares: dict[int, float] = {}
        for key, share in ((str(key), share) for key, share in value.items()):
            if not re.fullmatch(_ORDER, key) or abs(int(key)) > _HIGHEST_ORDER:
                valid = f"Valid: whole numbers from -{_HIGHEST_ORDER} to {_HIGHEST_ORDER}."
                raise Fault(f"{describe(key)} is not an order. {valid}", key, at_key=True)
            if int(key) in shares:
                raise Fault(f"order {int(key)} is given twice. Keep one.", key, at_key=True)
            shares[int(key)] = _SHARE.read_at(key, share)
        if (total := sum(shares.values())) > 1 + 1e-9:
            raise Fault(f"these add up to {total:.10g}, which is more light than arrives. Valid: up to 1.")
        return tuple(sorted(shares.items()))

    def schema(self) -> Schema:
        return {
            "type": "object",
            "propertyNames": {"pattern": _ORDER},
            "additionalProperties": _SHARE.schema(),
            "minProperties": 1,
            "maxProperties": _MOST_ORDERS,
        }
