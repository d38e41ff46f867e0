"""A YAML loader for files that are typed by hand: strict where YAML would misread, and bounded."""

import math
import re
from typing import Any

import yaml
from yaml.constructor import ConstructorError

DEEPEST, LONGEST = 20, 1000  # levels, and characters in one value
MOST_VALUES = 100_000  # with every alias written out; a landmark is four


def _refusal(cause: str, mark: Any) -> ConstructorError:
    return ConstructorError(None, None, cause, mark)


class Loader(yaml.SafeLoader):
    """Keeps keys as text, as JSON Schema needs, and refuses repeated keys, NaN and infinity."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._values = 0
        self._sizes: dict[int, int] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        before, event = self._values, self.peek_event()  # type: ignore[no-untyped-call]
        self._depth += 1
        if self._depth > DEEPEST:
            raise _refusal(f"nested deeper than the limit of {DEEPEST} levels", event.start_mark)
        if isinstance(event, yaml.ScalarEvent) and len(event.value) > LONGEST:
            raise _refusal(f"a value is longer than the limit of {LONGEST} characters", event.start_mark)
        if isinstance(event, yaml.ScalarEvent) and "\0" in event.value:
            raise _refusal("\\0 is a null character; put a path in single quotes", event.start_mark)
        node = super().compose_node(parent, index)
        self._depth -= 1
        if isinstance(event, yaml.AliasEvent):
            self._values += self._sizes.get(id(node), 1)
        else:
            self._values += 1
            self._sizes[id(node)] = self._values - before
        if self._values > MOST_VALUES:
            raise _refusal(
                f"more than the limit of {MOST_VALUES:,} values, counting aliases", event.start_mark
            )
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _refusal("a key must be a name or a number", key.start_mark)
            if key.value in seen:
                raise _refusal(f"the key {key.value!r} appears twice", key.start_mark)
            seen.add(key.value)
        merged = yaml.MappingNode(node.tag, list(node.value))  # a copy, because an alias may come here again
        self.flatten_mapping(merged)
        return {key.value: self.construct_object(value, deep=True) for key, value in merged.value}

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            value = super().construct_object(node, deep)
        except (ValueError, LookupError, TypeError, AttributeError):  # it only looks like its type
            raise _refusal(f"this is not a valid {node.tag.rpartition(':')[2]}", node.start_mark) from None
        if isinstance(value, int | float) and re.search(r"^[-+]?0\d+$|:", node.value):
            raise _refusal(f"YAML would read {node.value} as {value}; write a plain number", node.start_mark)
        if isinstance(value, float) and not math.isfinite(value):
            raise _refusal(f"{node.value} is not a finite number", node.start_mark)
        return value


NUMBER = re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
Loader.add_implicit_resolver("tag:yaml.org,2002:float", NUMBER, list("-+.0123456789"))  # YAML 1.1 lacks 1e-3
