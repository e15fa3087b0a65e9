"""What programs can depend on, as plain data for `compare.breaks`."""

import dataclasses
import inspect
import json
import re
from enum import EnumType
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer
from prometheus_client.parser import text_string_to_metric_families

import jitney
from jitney.api.app import create_app
from jitney.cli.main import build_app
from jitney.settings import Settings
from jitney_workers.app import make_app

MAKEFILE = Path(__file__).parents[2] / "Makefile"
_LIMITS = {
    "at least": ("minimum", "exclusiveMinimum", "minLength", "minItems"),
    "at most": ("maximum", "exclusiveMaximum", "maxLength", "maxItems"),
}
_COLUMNS = """
    select c.relname as view, a.attname as name, format_type(a.atttypid, a.atttypmod) as type
    from pg_class c join pg_attribute a on a.attrelid = c.oid
    where c.relnamespace = 'reporting'::regnamespace and a.attnum > 0
    order by c.relname, a.attnum
"""


def declared():
    """The parts that can be read from the code, with nothing running."""
    settings = Settings.model_construct(database_url="postgresql://", broker_url="memory://")
    found = {
        "exports": {name: python_object(getattr(jitney, name)) for name in jitney.__all__},
        "commands": dict(commands(typer.main.get_command(build_app()))),
        "settings": settings_of(Settings),
        "routes": routes(create_app(settings).openapi()),
        "tasks": tasks(make_app(settings)),
        "make targets": re.findall(r"^([a-z][\w-]*):(?!=)", MAKEFILE.read_text(), re.MULTILINE),
    }
    return json.loads(json.dumps(found, default=str))


def _given(**facts):
    """Without the facts that do not apply."""
    kept = {name: fact for name, fact in facts.items() if fact is not None and fact is not False}
    return {name.replace("_", " "): fact for name, fact in kept.items()}


def python_object(thing):
    if not inspect.isclass(thing):
        return {"parameters": _parameters(thing)} if callable(thing) else {}
    found = {"is a": [base.__name__ for base in thing.__mro__[1:]], "members": {}}
    for base in reversed(thing.__mro__):
        for name in vars(base) if base.__module__ != "builtins" else ():
            if name == "__init__" or not name.startswith("_"):
                found["members"][name] = python_object(getattr(thing, name))
    if dataclasses.is_dataclass(thing):
        found["fields"] = [field.name for field in dataclasses.fields(thing)]
    return found


def _parameters(function):
    found = {}
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        spread = p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        found[p.name] = _given(
            position=position if p.kind < p.KEYWORD_ONLY else None,
            by_name=p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY),
            required=p.default is p.empty and not spread,
            default=None if p.default is p.empty else repr(p.default),
        )
    return found


def commands(command, name="jitney"):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    found = {f"argument {n}": _command_parameter(p) for n, p in enumerate(arguments, 1)}
    for p in command.params:
        if p not in arguments and not p.hidden:
            found |= dict.fromkeys([*p.opts, *p.secondary_opts], _command_parameter(p))
    yield name, found
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{name} {word}")


def _command_parameter(p):
    kind = p.type_descriptor.annotation
    choices = get_args(kind) if get_origin(kind) is Literal else None
    if isinstance(kind, EnumType):
        choices = [member.value for member in kind]
    return _given(
        # An argument's name shows two that have changed places.
        name=p.name if p.param_type_name == "argument" else None,
        type="flag" if getattr(p, "is_flag", False) else "str" if choices else kind.__name__,
        only=choices,
        at_least=p.min,
        at_most=p.max,
        repeats=p.multiple or p.nargs == -1,
        required=p.required,
    ) | ({} if p.required else {"default": p.default})


def settings_of(model):
    schema, prefix = model.model_json_schema(), model.model_config["env_prefix"]
    fields = _sent(schema, schema)["fields"]
    return {name: {"variable": f"{prefix}{name}".upper()} | fields[name] for name in fields}


def routes(document):
    found = {}
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            takes = {
                f"{p['in']} {p['name']}": _sent(p["schema"], document, p.get("required", False))
                for p in operation.get("parameters", ())
            }
            if body := operation.get("requestBody"):
                takes["body"] = _sent(_schema_of(body), document, body.get("required", False))
            answers = {
                status: dict(_answered(_schema_of(answer), document))
                for status, answer in operation["responses"].items()
            }
            # Every route's errors have one shape, so it is written once.
            errors = [status for status in answers if status >= "4"]
            for status in errors:
                found.setdefault("any error", {}).update(answers.pop(status))
            found[f"{method.upper()} {path}"] = {"takes": takes, **answers, "errors": errors}
    return found


def _schema_of(message):
    return message.get("content", {}).get("application/json", {}).get("schema", {})


def _alternatives(schema, document):
    """With references followed, because the names of models are free to change."""
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        return _alternatives(target, document)
    options = schema.get("anyOf") or schema.get("oneOf")
    return [one for s in options for one in _alternatives(s, document)] if options else [schema]


def _sent(schema, document, required=False):
    """What may be sent for a schema."""
    found = _given(required=required)
    if tagged := schema.get("discriminator"):
        return found | {
            f"{tagged['propertyName']}={tag}": _sent({"$ref": target}, document)
            for tag, target in tagged["mapping"].items()
        }
    options = _alternatives(schema, document)
    found["types"] = [option.get("type", "any") for option in options]
    for option in options:
        for limit, words in _LIMITS.items():
            found.update((limit, option[word]) for word in words if word in option)
        if "enum" in option or "const" in option:
            found["only"] = option.get("enum") or [option["const"]]
        if "items" in option:
            found["items"] = _sent(option["items"], document)
        if "properties" in option:
            found["fields"] = {
                name: _sent(field, document, name in option.get("required", ()))
                for name, field in option["properties"].items()
            }
    if "default" in schema:
        found["default"] = json.dumps(schema["default"])  # as text, so that a list cannot grow
    return found


def _answered(schema, document, path=""):
    """Each key's path and types. A new type, even null, would surprise an old program."""
    options = _alternatives(schema, document)
    if path:
        yield path, " or ".join(sorted({option.get("type", "any") for option in options}))
    for option in options:
        if "items" in option:
            yield from _answered(option["items"], document, f"{path}[]")
        for name, field in option.get("properties", {}).items():
            yield from _answered(field, document, f"{path}.{name}")


def tasks(app):
    app.loader.import_default_modules()
    return {
        name: {
            "queue": app.amqp.router.route({}, name)["queue"].name,
            "serializer": task.serializer,
            "parameters": _parameters(task.run),
        }
        for name, task in app.tasks.items()
        if not name.startswith("celery.")
    }


def views(installation):
    found = {}
    for column in installation.sql(_COLUMNS):
        columns = found.setdefault(column["view"], {})
        columns[column["name"]] = f"column {len(columns) + 1}, {column['type']}"
    return found


def metrics(http):
    return {
        family.name: {
            "type": family.type,
            "series": [
                " ".join([sample.name, *(f"{k}={v}" for k, v in sorted(sample.labels.items()))])
                for sample in family.samples
            ],
        }
        for family in text_string_to_metric_families(http.get("/metrics").text)
    }


def keys(value, path=""):
    """The path of every key in a JSON value."""
    found = set()
    if isinstance(value, dict):
        for key, inner in value.items():
            found |= {f"{path}.{key}", *keys(inner, f"{path}.{key}")}
    elif isinstance(value, list):
        found = found.union(*(keys(item, f"{path}[]") for item in value))
    return sorted(found)
