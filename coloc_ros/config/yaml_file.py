"""Reading a YAML file against a schema, with errors that name the file, the line and the key."""

import math
import re
import reprlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jsonschema
import yaml
from yaml.constructor import ConstructorError

from coloc_ros.config.fields import Schema
from coloc_ros.errors import ColocError, one_line, suggestion


class _Loader(yaml.SafeLoader):
    """Keeps keys as text, as JSON Schema needs, and refuses repeated keys, NaN and infinity."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ConstructorError(None, None, "a key must be a name or a number", key.start_mark)
            if key.value in seen:
                raise ConstructorError(None, None, f"the key {key.value!r} appears twice", key.start_mark)
            seen.add(key.value)
        self.flatten_mapping(node)
        return {key.value: self.construct_object(value, deep=True) for key, value in node.value}

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            value = super().construct_object(node, deep)
        except (ValueError, LookupError, TypeError, AttributeError):  # it only looks like its type
            kind = node.tag.rpartition(":")[2]
            raise ConstructorError(None, None, f"this is not a valid {kind}", node.start_mark) from None
        if isinstance(value, int | float) and re.search(r"^[-+]?0\d+$|:", node.value):
            problem = f"YAML would read {node.value} as {value}; write a plain number"
            raise ConstructorError(None, None, problem, node.start_mark)
        if isinstance(value, float) and not math.isfinite(value):
            raise ConstructorError(None, None, f"{node.value} is not a finite number", node.start_mark)
        return value


# YAML 1.1 reads 1e-3 as text.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"), list("-+.0123456789")
)


class YamlFile:
    def __init__(self, path: Path, schema: Schema) -> None:
        self._path = path
        try:
            loader = _Loader(path.read_bytes())
            self._root = loader.get_single_node()
            if self._root is None:
                raise ColocError(f"{path}: the file is empty")
            self.content = loader.construct_document(self._root)
        except OSError as error:
            raise ColocError(one_line(error)) from None
        except yaml.MarkedYAMLError as error:
            mark, cause = error.problem_mark, error.problem
            if error.context_mark:
                cause = f"{cause} ({error.context}, from line {error.context_mark.line + 1})"
            raise ColocError(f"{path}:{mark.line + 1 if mark else 1}: {cause}") from None
        except (yaml.YAMLError, RecursionError) as error:
            raise ColocError(f"{path}: not readable as YAML: {one_line(error)}") from None
        for violation in jsonschema.Draft7Validator(schema).iter_errors(self.content):
            raise self._explain(violation)

    def error(self, keys: Sequence[str | int], cause: str) -> ColocError:
        """An error about the value that `keys` lead to."""
        node, line = self._root, 0
        for key in keys:
            if isinstance(node, yaml.MappingNode):
                name, node = next(pair for pair in reversed(node.value) if pair[0].value == str(key))
                line = name.start_mark.line
        place = ".".join(map(str, keys)) + ": " if keys else ""
        return ColocError(f"{self._path}:{line + 1}: {place}{cause}")

    def _explain(self, violation: Any) -> ColocError:
        keys, value, schema = list(violation.absolute_path), violation.instance, violation.schema
        if violation.validator == "additionalProperties":
            key = next(key for key in value if key not in schema["properties"])
            return self.error([*keys, key], f"unknown key; {suggestion(key, schema['properties'])}")
        if violation.validator == "required":
            key = next(key for key in schema["required"] if key not in value)
            return self.error(keys, f"the key {key!r} is missing")
        if "propertyNames" in violation.absolute_schema_path:
            keys.append(value)
        return self.error(keys, f"expected {schema['title']}, got {reprlib.repr(value)}")
