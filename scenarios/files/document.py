"""YAML as plain data that remembers where each key was written."""

from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from scenes.base.errors import InputError

MAX_VALUES = 200_000
MAX_DEPTH = 32

Keys = tuple[str | int, ...]

_STANDARD = "tag:yaml.org,2002:"
_TEXT_TAGS = {_STANDARD + name for name in ("str", "timestamp", "value", "merge")}
_PLAIN_TAGS = {_STANDARD + name for name in ("int", "float", "bool", "null", "seq", "map")}


@dataclass
class Document:
    """`places` says where each path of keys comes from, as "file:line"."""

    data: Any
    places: dict[Keys, str] = field(default_factory=dict)

    def place_of(self, keys: Keys) -> str:
        while keys and keys not in self.places:
            keys = keys[:-1]
        return self.places.get(keys, "scenario")


def parse(text: str, source: str) -> Document:
    """Read YAML 1.2. It builds only mappings, lists, text, numbers, booleans and null."""
    yaml = YAML(typ="safe", pure=True)
    yaml.composer.warn_double_anchors = False
    yaml.max_depth = MAX_DEPTH
    try:
        # Text pasted from a web page is often indented with no-break spaces.
        root = yaml.compose(text.replace("\xa0", " "))
    except MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, source)) from error
    except (YAMLError, RecursionError, AssertionError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from error
    builder = _Builder(yaml, source)
    return Document(None if root is None else builder.build(root, ()), builder.places)


class _Builder:
    def __init__(self, yaml: YAML, source: str) -> None:
        self.places: dict[Keys, str] = {(): source}
        self._yaml = yaml
        self._source = source
        self._values = 0

    def build(self, node: Node, keys: Keys, depth: int = 0) -> Any:
        self._values += 1
        if self._values > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(
                f"{self._source}: with its aliases expanded it is over the limit of "
                f"{MAX_VALUES:,} values or {MAX_DEPTH} levels"
            )
        if node.tag not in _TEXT_TAGS and node.tag not in _PLAIN_TAGS:
            raise InputError(
                f"{self._place(node)}: the tag {node.tag} is not allowed; "
                "put text that starts with ! in quotes"
            )
        if isinstance(node, MappingNode):
            return self._mapping(node, keys, depth + 1)
        if isinstance(node, SequenceNode):
            return self._list(node, keys, depth + 1)
        return self._scalar(node)

    def _scalar(self, node: Node) -> Any:
        if node.tag in _TEXT_TAGS:
            return node.value
        try:
            return self._yaml.constructor.construct_object(node, deep=True)
        except (YAMLError, ValueError, LookupError) as error:
            raise InputError(f"{self._place(node)}: cannot read {node.value[:40]!r}") from error

    def _list(self, node: SequenceNode, keys: Keys, depth: int) -> list[Any]:
        items = []
        for index, item in enumerate(node.value):
            self.places[(*keys, index)] = self._place(item)
            items.append(self.build(item, (*keys, index), depth))
        return items

    def _mapping(self, node: MappingNode, keys: Keys, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, ScalarNode):
                raise InputError(f"{self._place(key)}: a key must be a plain name")
            if key.tag == _STANDARD + "merge":
                inherited = self._merged(value, keys, depth) | inherited
            elif key.value in own:
                raise InputError(
                    f"{self._place(key)}: duplicate key {key.value!r}, "
                    f"first given at {self.places[(*keys, key.value)]}"
                )
            else:
                self.places[(*keys, key.value)] = self._place(key)
                own[key.value] = self.build(value, (*keys, key.value), depth)
        return inherited | own

    def _merged(self, node: Node, keys: Keys, depth: int) -> dict[str, Any]:
        """The content of a `<<` key, in which earlier mappings win."""
        merged: dict[str, Any] = {}
        for part in node.value if isinstance(node, SequenceNode) else [node]:
            if not isinstance(part, MappingNode):
                raise InputError(f"{self._place(part)}: << takes a mapping or a list of them")
            merged = self.build(part, keys, depth) | merged
        return merged

    def _place(self, node: Node) -> str:
        return f"{self._source}:{node.start_mark.line + 1}"


def _syntax_message(error: MarkedYAMLError, text: str, source: str) -> str:
    mark = error.problem_mark or error.context_mark
    line = text[text.rfind("\n", 0, mark.index) + 1 :].partition("\n")[0]
    if "depth" in type(error).__name__.lower():
        problem = f"nested more than {MAX_DEPTH} levels deep"
    elif "\t" in line:
        problem = "YAML takes spaces, not tabs"
    elif ": >" in line or "- >" in line:
        problem = 'put a bound that starts with > in quotes, as in ">= 0.95"'
    elif "escape" in str(error.problem):
        problem = "write a path with / or in 'single quotes'"
    else:
        problem = ", ".join(filter(None, [error.context, error.problem]))
        if error.context_mark and error.context_mark.line != mark.line:
            problem += f" (begun on line {error.context_mark.line + 1})"
    return f"{source}:{mark.line + 1}: not valid YAML: {problem}"
