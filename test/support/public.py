"""Every public name, as the product has it now. Those of nodes are read from their source, without ROS."""

import ast
import enum
import inspect
import re
from functools import cache

import click

from coloc_ros import api
from coloc_ros.analysis.graph_file import graph_schema
from coloc_ros.cli.main import coloc
from coloc_ros.config.fields import section_schema, settings_of
from coloc_ros.config.options import LINK_OPTIONS, RunOptions
from coloc_ros.config.scenario_file import Simulation
from coloc_ros.config.team_file import team_schema
from coloc_ros.estimators.catalog import KINDS
from coloc_ros.gazebo.options import OWN, SHARED, GazeboOptions
from coloc_ros.selection.catalog import SELECTORS
from support.files import ROOT

SOURCE = ROOT / "coloc_ros"
# Of these classes, docs/reference/python.md makes public only some members.
PROTOCOLS = ("Estimator", "SharingEstimator", "Factor")
MEMBERS = {
    "Agent": [
        "__init__",
        "faults",
        "handle",
        "health",
        "map_to_odom",
        "neighbours",
        "ranking",
        "status",
        "teammates",
    ],
    "Belief": ["sender"],
    "Team": ["robots"],
    "PoseCi": ["__init__"],
    **{name: [each for each in vars(getattr(api, name)) if each[0] != "_"] for name in PROTOCOLS},
}
PRIVATE_PARAMETERS = ("self", "join", "is_shipped")
NODES = {
    "estimator": ["ros/estimator/node.py", "ros/runtime/lifecycle.py"],
    "guard": ["ros/tools/guard.py"],
    "recorder": ["ros/tools/recorder.py"],
    "replayer": ["ros/tools/replayer.py"],
    "watch": ["watch/node.py"],
    "tag_detector": ["detector/node.py"],
}
GROUPS = {"LINK_OPTIONS": LINK_OPTIONS, "OWN": OWN, "SHARED": SHARED}


@cache
def public_names():
    kinds = (_python, _commands, _settings, _topics, _nodes, _messages, _launch_files, _targets)
    return {name for kind in kinds for name in kind()}


def _signature(function):
    """Without annotations, whose text depends on the versions of Python and numpy."""
    given = inspect.signature(function).parameters.values()
    kept = [each.replace(annotation=each.empty) for each in given if each.name not in PRIVATE_PARAMETERS]
    return str(inspect.Signature(kept))


def _python():
    for name in api.__all__:
        thing = getattr(api, name)
        if name in MEMBERS:
            fields = getattr(thing, "__annotations__", {})
            for member in MEMBERS[name]:
                value = getattr(thing, member, None)
                if member in fields or value is not None:
                    yield f"python {name}.{member}{_signature(value) if callable(value) else ''}"
        elif isinstance(thing, enum.EnumMeta):
            yield from (f"python {name}.{member.name} = {member.value}" for member in thing)
        elif inspect.isclass(thing) and issubclass(thing, Exception):
            yield f"python {name}"
        else:
            yield f"python {name}{_signature(thing)}"
    agent = api.Agent(api.load_team(ROOT / "test/release/team_v1.yaml"), "scout")
    yield from (f"python Agent.{member}" for member in ("name", "budget") if hasattr(agent, member))


def _commands():
    for name, command in coloc.commands.items():
        arguments = [each.name.upper() for each in command.params if isinstance(each, click.Argument)]
        yield " ".join(["command coloc", name, *arguments])
        for each in command.params:
            flags = each.opts + each.secondary_opts if isinstance(each, click.Option) else []
            yield from (f"flag coloc {name} {flag}" for flag in flags)
            yield from (
                f"choice coloc {name} {each.name} {word}" for word in getattr(each.type, "choices", ())
            )


def schema_keys(schema, path=""):
    for key, part in schema.get("properties", {}).items():
        yield path + key
        yield from (f"{path}{key} = {choice}" for choice in part.get("enum", ()))
        yield from schema_keys(part.get("items", part), f"{path}{key}.")


def _settings():
    schemas = {
        "team-file": team_schema(),
        "graph-file": graph_schema(),
        "scenario-file": section_schema(Simulation),
        "run-option": section_schema(RunOptions),
        "gazebo-option": {
            "properties": {name: section_schema(GazeboOptions)["properties"][name] for name in OWN}
        },
    }
    for kind, schema in schemas.items():
        yield from (
            f"{kind} {key}" for key in schema_keys(schema) if not re.search("(estima|selec)tor = ", key)
        )
    yield from (f"estimator {name}" for name in KINDS)
    yield from (f"selector {name}" for name in SELECTORS)


def _calls(code, *names):
    for node in ast.walk(code):
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in names:
            yield node


def _texts(nodes):
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def _definition(code, name):
    return next(node for node in code.body if getattr(node, "name", None) == name)


def _module_of(code, name):
    """The code that defines a name which that code uses."""
    for node in code.body:
        if isinstance(node, ast.ImportFrom) and name in [each.name for each in node.names]:
            return ast.parse((ROOT / f"{node.module.replace('.', '/')}.py").read_text(encoding="utf-8"))
    return code


def _constant(path, name):
    (value,) = re.findall(rf"^{name} = (.*)", path.read_text(), re.MULTILINE)
    return ast.literal_eval(value)


def _declared(code, single, several):
    """The names that calls to `single` declare one by one, and calls to `several` take from a class."""
    for call in _calls(code, *single):
        yield from _texts(call.args[:1])
    for call in _calls(code, several):
        names = _texts(call.args)
        names += [
            name for each in call.args if isinstance(each, ast.Starred) for name in GROUPS[each.value.id]
        ]
        if not names and call.keywords:
            kind = call.keywords[0].value.id
            fields = _definition(_module_of(code, kind), kind).body
            names = [field.target.id for field in fields if isinstance(field, ast.AnnAssign)]
        yield from names or settings_of(RunOptions)


def _topics():
    for path in SOURCE.rglob("*.py"):
        for call in _calls(ast.parse(path.read_text(encoding="utf-8")), "Topic"):
            if _texts(call.args[:1]):
                yield " ".join(["topic", *_texts(call.args)])
    yield f"topic {_constant(SOURCE / 'ros/runtime/base.py', 'REPLAY_FINISHED')}"


def _nodes():
    yield from (f"executable {path.name}" for path in ROOT.glob("scripts/*entry/*") if path.is_file())
    for node, files in NODES.items():
        for file in files:
            code = ast.parse((SOURCE / file).read_text(encoding="utf-8"))
            names = _declared(code, ("declare_fixed", "declare_parameter"), "declare_options")
            yield from (f"parameter {node} {name}" for name in names)
            for call in _calls(code, "create_service"):
                yield from (f"service {node} {name} {call.args[0].id}" for name in _texts(call.args))
    yield from (
        f"service estimator {name} Empty"
        for name in _constant(SOURCE / NODES["estimator"][0], "RESET_SERVICES")
    )


def _messages():
    for path in ROOT.glob("msg/*.msg"):
        lines = [
            " ".join(line.partition("#")[0].split()) for line in path.read_text(encoding="utf-8").splitlines()
        ]
        # Numbered, because the order of the fields is the wire format.
        yield from (
            f"message {path.stem} {k:02} {line}" for k, line in enumerate(filter(None, lines), start=1)
        )


def _launch_files():
    shared = _definition(ast.parse((SOURCE / "ros/startup/launching.py").read_text()), "robot_arguments")
    for path in ROOT.glob("launch/*.launch.py"):
        code = ast.parse(path.read_text())
        yield f"launch {path.name}"
        for part in [code, shared] if any(_calls(code, "robot_arguments")) else [code]:
            names = _declared(part, ("DeclareLaunchArgument",), "option_arguments")
            yield from (f"launch {path.name} {name}" for name in names)


def _targets():
    yield from (
        f"make {name}"
        for name in re.findall(r"^([a-z-]+):(?!=)", (ROOT / "Makefile").read_text(), re.MULTILINE)
    )
