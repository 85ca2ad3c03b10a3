"""What each release promised to programs, and the ways in which today's code could break that.

`python -m tests.support.releases NAME` records the installed lotwise. Never remake a released one.
"""

import gzip
import inspect
import json
import re
import sys
from pathlib import Path
from typing import get_args

import click
from pydantic import BaseModel

import lotwise
from lotwise.api.app import create_app
from lotwise.cli import main

FOLDER = Path(__file__).parents[1] / "data" / "releases"
NAMES = sorted(path.name.partition(".")[0] for path in FOLDER.glob("*.json.gz"))

_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_MAY_WIDEN = {"multiple": None, "max": None, "choices": None, "required": None}
_VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def load(name):
    return json.loads(gzip.decompress((FOLDER / f"{name}.json.gz").read_bytes()))


def unannounced(released, today):
    """The breaches for which the changelog has no upgrade step."""
    changelog = (Path(__file__).parents[2] / "CHANGELOG.md").read_text(encoding="utf-8")
    return [each for each in breaches(released, today) if f"`{_name_in(each)}`" not in changelog]


def _name_in(breach):
    """As the changelog gives it: an old operation id, a flag, or a schema with its field."""
    if flag := re.match(r"lotwise [a-z -]*? (--[a-z-]+)", breach):
        return flag[1]
    if field := re.match(r"([A-Z]\w+) (?:has lost )?([a-z_]+)\b", breach):
        return ".".join(field.groups())
    return breach.rpartition("operationId from ")[2]


def surface():
    found = {"openapi": create_app(None).openapi(), "flags": flags(), "python": python_names()}
    return json.loads(json.dumps(found, default=repr))


def flags(command=main, path="lotwise"):
    def described(parameter):
        info = parameter.to_info_dict()
        kept = {name: info.get(name) for name in ("required", "multiple", "envvar", "is_flag")}
        limits = {name: info["type"].get(name) for name in ("choices", "min", "max")}
        # The default of --workers is the machine's number of cores.
        default = None if parameter.name == "workers" else info["default"]
        default = "worked out when it is run" if callable(default) else default
        return kept | limits | {"default": default, "type": info["type"]["param_type"]}

    found = {path: {flag: described(each) for each in command.params for flag in each.opts}}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            found |= flags(command.get_command(context, name), f"{path} {name}")
    return found


def python_names():
    """Each public name and method with its parameters, and each class's bases and fields."""
    found = {}
    for name in lotwise.__all__:
        value = getattr(lotwise, name)
        if not isinstance(value, type):
            found[name] = {"parameters": _parameters(value)}
        elif issubclass(value, BaseModel):
            found[name] = {"has": list(value.model_fields)}
        else:
            bases = [each.__name__ for each in value.__mro__ if each.__name__ in lotwise.__all__]
            code = getattr(value, "code", None)
            found[name] = {"has": [*bases, code] if isinstance(code, str) else bases}
            for member, method in inspect.getmembers(value, inspect.isroutine):
                is_ours = (getattr(method, "__module__", None) or "").startswith("lotwise")
                if is_ours and (member.startswith("__") or not member.startswith("_")):
                    found[f"{name}.{member}"] = {"parameters": _parameters(method)}
    return found


def _parameters(function):
    """Keywords that a `TypedDict` lists count as parameters of their own."""
    found = []
    for each in inspect.signature(function).parameters.values():
        default = {} if each.default is each.empty else {"default": each.default}
        found.append({"name": each.name, "kind": each.kind.name} | default)
        for keywords in get_args(each.annotation) if each.kind is each.VAR_KEYWORD else ():
            keyword = {"kind": "KEYWORD_ONLY", "default": None}
            found += [{"name": name} | keyword for name in keywords.__annotations__]
    return found


def breaches(then, now):
    """A line for each thing in `then` that `now` has lost or narrowed."""
    return [
        *_openapi_breaches(then["openapi"], now["openapi"]),
        *_flag_breaches(then["flags"], now["flags"]),
        *_python_breaches(then["python"], now["python"]),
    ]


def _openapi_breaches(then, now):
    for name, schema in then["components"]["schemas"].items():
        # Requests refuse unknown fields, and answers do not.
        is_request = schema.get("additionalProperties") is False
        yield from _narrowed(name, schema, now["components"]["schemas"].get(name), is_request)
    for name in then["components"]["securitySchemes"].keys() - now["components"]["securitySchemes"]:
        yield f"the security scheme {name} is lost"
    for path, methods in then["paths"].items():
        for method, operation in methods.items():
            today = now["paths"].get(path, {}).get(method)
            yield from _route_breaches(f"{method.upper()} {path}", operation, today)


def _route_breaches(where, then, now):
    if now is None:
        yield f"{where} is lost"
        return
    # Generated clients name their functions by the id, and their modules by the tag.
    for keyword in ("operationId", "tags"):
        if then.get(keyword) != now.get(keyword):
            yield f"{where} has changed its {keyword} from {then.get(keyword)}"
    yield from _narrowed(f"{where} parameter", *map(_parameters_as_schema, (then, now)), True)
    messages = [(where, then.get("requestBody", {}), now.get("requestBody", {}), True)]
    for status, response in then["responses"].items():
        messages.append((f"{where} {status}", response, now["responses"].get(status), False))
    for name, before, after, is_request in messages:
        if after is None:
            yield f"{name} is lost"
            continue
        for media_type, content in before.get("content", {}).items():
            today = after.get("content", {}).get(media_type, {}).get("schema")
            yield from _narrowed(f"{name} {media_type}", content["schema"], today, is_request)


def _parameters_as_schema(operation):
    named = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", ())}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def _narrowed(where, then, now, is_request):
    if now is None:
        yield f"{where} is lost"
        return
    for keyword in (
        "$ref",
        "type",
        "anyOf",
        "format",
        "pattern",
        "const",
        *["default"] * is_request,
    ):
        if then.get(keyword) != now.get(keyword):
            yield f"{where} has changed its {keyword}"
    if "enum" in now and not set(then.get("enum", [object()])) <= set(now["enum"]):
        yield f"{where} has lost a choice"
    for bounds, sign in ((_FLOORS, 1), (_CEILINGS, -1)):
        for bound in (each for each in bounds if each in now and is_request):
            if bound not in then or sign * now[bound] > sign * then[bound]:
                yield f"{where} has a tighter {bound}"
    before, after = (set(each.get("required", ())) for each in (then, now))
    for name in after - before if is_request else before - after:
        yield f"{where} {name} is {'now required' if is_request else 'no longer always there'}"
    for name, field in then.get("properties", {}).items():
        today = now.get("properties", {}).get(name)
        yield from _narrowed(f"{where} {name}", field, today, is_request)
    if "items" in then:
        yield from _narrowed(where, then["items"], now.get("items"), is_request)


def _flag_breaches(then, now):
    for command, released in then.items():
        if command not in now:
            yield f"{command} is lost"
            continue
        for flag in now[command].keys() - released.keys():
            if now[command][flag]["required"]:
                yield f"{command} {flag} is now required"
        for flag, before in released.items():
            if (after := now[command].get(flag)) is None:
                yield f"{command} {flag} is lost"
            elif before | _MAY_WIDEN != after | _MAY_WIDEN or _takes_less(before, after):
                yield f"{command} {flag} has changed"
            elif not set(before["choices"] or ()) <= set(after["choices"] or ()):
                yield f"{command} {flag} has lost a choice"


def _takes_less(before, after):
    was, most = (float("inf") if each["max"] is None else each["max"] for each in (before, after))
    is_single = bool(before["multiple"]) > bool(after["multiple"])
    return after["required"] > before["required"] or is_single or most < was


def _python_breaches(then, now):
    for name, before in then.items():
        if (after := now.get(name)) is None:
            yield f"{name} is lost"
            continue
        for member in set(before.get("has", ())) - set(after.get("has", ())):
            yield f"{name} has lost {member}"
        old, new = before.get("parameters", []), after.get("parameters", [])
        for place, each in enumerate(old):
            if each["kind"] in _VARIADIC:
                is_kept = any(other["kind"] == each["kind"] for other in new)
            else:
                is_kept = each in (new[place : place + 1] if each["kind"] in _POSITIONAL else new)
            if not is_kept:
                yield f"{name} has lost or changed its argument {each['name']}"
        for each in new:
            if each not in old and "default" not in each and each["kind"] not in _VARIADIC:
                yield f"{name} now requires {each['name']}"


if __name__ == "__main__":
    release = surface()
    with (FOLDER / f"{sys.argv[1]}.json.gz").open("xb") as file:
        file.write(gzip.compress(json.dumps(release).encode(), mtime=0))
