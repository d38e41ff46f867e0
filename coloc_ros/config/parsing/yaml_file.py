"""Reading a YAML file against a schema, with errors that name the file, the line and the key."""

import math
import re
import reprlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from coloc_ros.config.fields import Schema
from coloc_ros.config.parsing.text_file import read_text
from coloc_ros.config.parsing.yaml_loader import NUMBER, Loader
from coloc_ros.config.plugins import further_choices, registered
from coloc_ros.errors import ColocError, one_line, suggestion

WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
HINTS = {
    r"[^\s:]:\S": "put a space after each colon",
    r"^[-+]?\d+,\d+$": "write decimals with a point",
    r"^[-+]?[\d.]+ ?[^\d\s.,]+$": "leave out the unit",
    r"^\(|\d[,; ]+[-+]?\d": "write a list as [1.5, 2]",
    "[\u2018\u2019\u201c\u201d]": "use straight quotes, or none",
}


class YamlFile:
    """`content` holds plain values. With no schema they are not checked, nor is jsonschema imported."""

    def __init__(self, path: Path, schema: Schema | None = None) -> None:
        self.path = path
        text = read_text(path)
        if path.suffix.lower() == ".json":  # in which people write tabs and // remarks, as YAML may not
            text = re.sub(r"(?m)^ *//.*", "", text.replace("\t", " "))
        try:
            loader = Loader(text)
            self._root = self._only_document(loader)
            self.content = loader.construct_document(self._root)
        except yaml.MarkedYAMLError as error:
            mark, cause = error.problem_mark, error.problem
            if mark and text[mark.index : mark.index + 1] == "\t":
                cause = "YAML allows no tab here; use spaces"
            elif error.context_mark:
                cause = f"{cause} ({error.context}, from line {error.context_mark.line + 1})"
            raise ColocError(f"{path}:{mark.line + 1 if mark else 1}: {cause}") from None
        except (yaml.YAMLError, RecursionError, OverflowError, ValueError) as error:  # as for "\UFFFFFFFF"
            raise ColocError(f"{path}: not readable as YAML: {one_line(error)}") from None
        if schema is not None:
            from jsonschema import Draft7Validator  # a tenth of a second

            self.content = _as_meant(self.content, schema)
            for violation in Draft7Validator(schema).iter_errors(self.content):
                if str(violation.instance) not in registered(_choice_of(violation)):
                    raise self._explain(violation)

    def error(self, keys: Sequence[str | int], cause: str) -> ColocError:
        """An error about the value that `keys` lead to."""
        node, line = self._root, 0
        for key in keys:
            if isinstance(node, yaml.MappingNode):
                for name, value in node.value:  # a key that was merged in keeps its parent's line
                    if name.value == str(key):
                        node, line = value, name.start_mark.line
            elif isinstance(node, yaml.SequenceNode) and isinstance(key, int):
                node = node.value[key]
                line = node.start_mark.line
        place = ".".join(str(key)[:64] for key in keys) + ": " if keys else ""
        return ColocError(f"{self.path}:{line + 1}: {' '.join(place.split(chr(10)))}{cause}")

    def _only_document(self, loader: Loader) -> Any:
        """A stray `---` makes an empty document, which does no harm."""
        root = None
        while loader.check_node():
            node: Any = loader.get_node()
            if node.value != "":
                if root is not None:
                    raise ColocError(
                        f"{self.path}:{node.start_mark.line + 1}: a second document; remove the ---"
                    )
                root = node
        if root is None:
            raise ColocError(f"{self.path}: the file is empty")
        return root

    def _explain(self, violation: Any) -> ColocError:
        keys, value, schema = list(violation.absolute_path), violation.instance, violation.schema
        if violation.validator == "additionalProperties":
            key = next(key for key in value if key not in schema["properties"])
            advice = next(iter(HINTS.values())) if ":" in key else suggestion(key, schema["properties"])
            return self.error([*keys, key], f"unknown key; {advice}")
        if violation.validator == "required":
            key = next(key for key in schema["required"] if key not in value)
            return self.error(keys, f"the key {key!r} is missing")
        if violation.validator == "maxProperties":
            return self.error(
                keys, f"{len(value)} entries are more than the limit of {schema['maxProperties']}"
            )
        if "propertyNames" in violation.absolute_schema_path:
            keys.append(value)
        hints = (
            hint for sign, hint in HINTS.items() if isinstance(value, str) and re.search(sign, value[:200])
        )
        brief = reprlib.Repr()
        brief.maxlevel = 1 if isinstance(value, dict) else 2
        got = "nothing" if value is None else brief.repr(value)
        expected = schema["title"] + further_choices(_choice_of(violation))
        return self.error(keys, "; ".join([f"expected {expected}, got {got}", *list(hints)[:1]]))


def _choice_of(violation: Any) -> str:
    """The key whose text is not among its built-in choices, if that is what is wrong."""
    return violation.path[-1] if violation.validator == "enum" and isinstance(violation.instance, str) else ""


def _as_meant(value: Any, schema: Any) -> Any:
    """Undoes the slips that have only one meaning: a number or a truth in quotes, a choice in capitals."""
    if not isinstance(schema, dict):
        return value
    if isinstance(value, dict):
        known, others = schema.get("properties", {}), schema.get("additionalProperties")
        return {key: _as_meant(item, known.get(key, others)) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_meant(item, schema.get("items")) for item in value]
    if not isinstance(value, str):
        return value
    word, kinds = value.strip().lower(), schema.get("type", "number" if "const" in schema else "")
    if word in schema.get("enum", ()):
        return word
    if "boolean" in kinds:
        return WORDS.get(word, value)
    wants_number = "string" not in kinds and ("number" in kinds or "integer" in kinds)
    return float(word) if wants_number and NUMBER.match(word) and math.isfinite(float(word)) else value
