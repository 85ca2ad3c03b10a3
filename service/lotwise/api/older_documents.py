"""The OpenAPI document in versions 3.0 and 2.0, for middleware that reads no other.

Neither has `anyOf`, `allOf` or `oneOf`, which SAP Integration Suite cannot map.
"""

import json
from copy import deepcopy
from typing import Any, TypeAlias
from urllib.parse import urlsplit

Json: TypeAlias = dict[str, Any]

_BOUNDS = {"exclusiveMinimum": "minimum", "exclusiveMaximum": "maximum"}


def as_3_0(document: Json) -> Json:
    older: Json = deepcopy(document) | {"openapi": "3.0.3"}
    older.pop("webhooks", None)
    older.pop("x-tables")
    schemas = older["components"]["schemas"]
    for name, schema in list(schemas.items()):
        schemas[name] = _schema_3_0(schema, document["components"]["schemas"], name)
    for operation in _operations(older):
        holders = list(operation.get("parameters", ()))
        for message in (operation.get("requestBody", {}), *operation["responses"].values()):
            holders += message.get("content", {}).values()
        for holder in holders:
            holder["schema"] = _schema_3_0(holder["schema"], {}, "")
    return older


def _schema_3_0(schema: Json, known: Json, title: str) -> Json:
    schema = deepcopy(schema)
    if "anyOf" in schema:
        # 3.0 cannot make a reference nullable without allOf, so the object is written out.
        target = known[schema.pop("anyOf")[0]["$ref"].rpartition("/")[2]]
        return _schema_3_0(target | schema | {"title": title}, known, title) | {"nullable": True}
    if "$ref" in schema:
        return {"$ref": schema["$ref"]}
    if isinstance(schema.get("type"), list):
        schema |= {"type": schema["type"][0], "nullable": True}
        if "enum" in schema:
            schema["enum"] = list(dict.fromkeys([*schema["enum"], None]))
    schema.pop("propertyNames", None)
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    if "examples" in schema:
        schema["example"] = schema.pop("examples")[0]
    for exclusive, bound in _BOUNDS.items():
        if exclusive in schema:
            schema |= {bound: schema[exclusive], exclusive: True}
    if "items" in schema:
        schema["items"] = _schema_3_0(schema["items"], known, title)
    for name, field in schema.get("properties", {}).items():
        schema["properties"][name] = _schema_3_0(
            field, known, title + name.title().replace("_", "")
        )
    return schema


def as_2_0(document: Json, base_url: str | None = None) -> Json:
    text = json.dumps(as_3_0(document)).replace("#/components/schemas/", "#/definitions/")
    newer = json.loads(text, object_hook=_without_null)
    for operation in _operations(newer):
        _operation_2_0(operation)
    url, schemes = urlsplit(base_url or ""), newer["components"]["securitySchemes"]
    place = (
        {"schemes": [url.scheme], "host": url.netloc, "basePath": url.path or "/"}
        if base_url
        else {}
    )
    return {
        "swagger": "2.0",
        "info": newer["info"],
        **place,
        "paths": newer["paths"],
        "definitions": newer["components"]["schemas"],
        # Power Platform imports only the first, and its gateway carries Basic but no API key.
        "securityDefinitions": {
            "basic": {"type": "basic", "description": schemes["basic"]["description"]},
            "key": schemes["key"],
        },
        "security": [{"basic": []}, {"key": []}],
    }


def _without_null(part: Json) -> Json:
    if part.get("nullable") is True:
        part["x-nullable"] = part.pop("nullable")
        if "enum" in part:
            part["enum"] = [each for each in part["enum"] if each is not None]
    return part


def _operation_2_0(operation: Json) -> None:
    parameters = [_flat(each) for each in operation.get("parameters", ())]
    for media_type, content in operation.pop("requestBody", {}).get("content", {}).items():
        operation["consumes"], schema = [media_type], content["schema"]
        if "$ref" in schema:
            parameters.append({"name": "body", "in": "body", "required": True, "schema": schema})
        for name, field in schema.get("properties", {}).items():
            kind = "file" if field.get("format") == "binary" else field["type"]
            place = {"name": name, "in": "formData", "required": name in schema["required"]}
            parameters.append(place | {"type": kind, "description": field["description"]})
    operation["parameters"] = parameters

    produces = []
    for response in operation["responses"].values():
        for media_type, content in response.pop("content", {}).items():
            response["schema"] = content["schema"]
            produces.append(media_type)
        if "headers" in response:
            response["headers"] = {name: _flat(each) for name, each in response["headers"].items()}
    operation["produces"] = list(dict.fromkeys(produces))


def _flat(parameter: Json) -> Json:
    return dict(parameter["schema"]) | {
        name: value for name, value in parameter.items() if name != "schema"
    }


def _operations(document: Json) -> list[Json]:
    return [operation for path in document["paths"].values() for operation in path.values()]
