"""The public names, flags and routes, as flat facts that a later release may only add to."""

import inspect
import re
from importlib import import_module

import typer.main
from pydantic import BaseModel

MODULES = (
    "gyrescan.kernels",
    "gyrescan.kernels.gyrator",
    "gyrescan.kernels.abbm",
    "gyrescan.kernels.linear",
    "gyrescan.scans",
    "gyrescan.service",
)


def names():
    facts = {}
    for path in MODULES:
        module = import_module(path)
        own = [n for n, each in vars(module).items() if getattr(each, "__module__", "") == path]
        for name in getattr(module, "__all__", own):
            if not name.startswith("_"):
                facts |= _describe(f"{path}.{name}", getattr(module, name))
    return facts


def _describe(path, value):
    if inspect.ismodule(value):
        return {path: "module"}
    if not inspect.isclass(value):
        return {path: "function"} | _arguments(path, value)
    facts = {path: "class"} | {f"{path} is {base.__name__}": True for base in value.__mro__[1:]}
    if issubclass(value, BaseModel):
        return facts | {f"{path}.{name}": "field" for name in value.model_fields}
    if hasattr(value, "__members__"):
        return facts | {f"{path}.{member.name}": member.value for member in value}
    for name, member in vars(value).items():
        if name in ("__init__", "__enter__") or not name.startswith("_"):
            facts[f"{path}.{name}"] = type(member).__name__
            facts |= _arguments(f"{path}.{name}", member) if inspect.isfunction(member) else {}
    return facts


def _arguments(path, function):
    given = inspect.signature(function).parameters.values()
    named = [each for each in given if each.kind != each.VAR_POSITIONAL]
    return {f"{path} requires": [each.name for each in named if each.default is each.empty]} | {
        f"{path}({each.name})": {
            "position": None if each.kind == each.KEYWORD_ONLY else position,
            "default": None if each.default is each.empty else repr(each.default),
        }
        for position, each in enumerate(named)
    }


def flags():
    from gyrescan.service.cli.app import app

    root, facts = typer.main.get_command(app), {}
    commands = {name: root.get_command(None, name) for name in root.list_commands(None)}
    for name, command in {"gyrescan": root, **commands}.items():
        facts[f"{name} requires"] = [each.opts[0] for each in command.params if each.required]
        for each in command.params:
            for flag in each.opts:
                facts[f"{name} {flag}"] = {
                    "default": repr(each.default),
                    "variable": each.envvar,
                    "repeats": each.multiple,
                    "takes a value": not getattr(each, "is_flag", False),
                }
            choices = _choices(r"Literal\[(.*?)]", each.type_descriptor.annotation)
            facts |= {f"{name} {each.opts[0]} {choice}": True for choice in choices}
    return facts


def routes(openapi):
    facts = {}
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route, parameters = f"{method.upper()} {path}", operation.get("parameters", [])
            facts[f"{route} requires"] = [each["name"] for each in parameters if each["required"]]
            facts |= {f"{route} answers {status}": True for status in operation["responses"]}
            for each in parameters:
                facts |= _field(f"{route} {each['in']} {each['name']}", each["schema"])
    for name, schema in openapi["components"]["schemas"].items():
        for field, described in schema.get("properties", {}).items():
            facts |= _field(f"{name}.{field}", described)
    return facts


def _field(path, schema):
    choices = _choices(r"'enum': \[(.*?)]", schema)
    return {path: {"default": schema.get("default")}} | {f"{path} {c}": True for c in choices}


def _choices(pattern, described):
    return re.findall(r"'(\w+)'", "".join(re.findall(pattern, repr(described))))
