"""The OpenAPI document."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from lotwise.api import plants, problems
from lotwise.api.runs import run_kinds
from lotwise.kinds import KINDS
from lotwise.schemas.backtest import RULE_WORDS
from lotwise.schemas.item import label_of
from lotwise.schemas.run import Problem, WebhookEvent
from lotwise.schemas.table_spec import TableSpec
from lotwise.schemas.tables import REFERS_TO, TABLES

DESCRIPTION = """\
How much of a perishable item to make, and how often. Planners can use [the page](./) instead.

To start, open **POST /v1/plans** and press **Execute**. The example is the one from Das, Roy and
Kar (2010); the list above the request holds one for each solver, and a dairy's item. The
**Schema** tab gives the meaning, symbol and unit of each field.

A POST queues a run and waits up to `wait` seconds for it. If the run takes longer, the answer is
202, and its `Location` answers 202 until the run ends. Errors are RFC 9457 problems.
"""

_NULL = {"type": "null"}
# pydantic leaves its own names on bounds that come after a validator.
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}
_KEYS = {
    "key": {
        "type": "apiKey",
        "in": "header",
        "name": "X-API-Key",
        "description": "Needed only if the service has keys.",
    },
    "bearer": {"type": "http", "scheme": "bearer"},
    "basic": {"type": "http", "scheme": "basic", "description": "Any name; the key as password."},
}
_WEBHOOK = {
    "operationId": "run_ended",
    "summary": "A run with a webhook_url has ended",
    "security": [],
    "requestBody": {
        "required": True,
        "content": {"application/json": {"schema": {"$ref": "#/components/schemas/WebhookEvent"}}},
    },
    "responses": {"2XX": {"description": "Received. Anything else but 410 is tried again."}},
}


def document_of(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title=app.title, version=app.version, description=DESCRIPTION, routes=app.routes
    )
    models: list[tuple[type[BaseModel], JsonSchemaMode]] = [
        (Problem, "serialization"),
        (WebhookEvent, "serialization"),
    ]
    models += [(model, "validation") for kind in KINDS.values() for model in kind.bodies]
    models += [(model, "validation") for model in plants.BODIES]
    _, definitions = models_json_schema(models, ref_template="#/components/schemas/{model}")
    schemas = definitions["$defs"] | document["components"]["schemas"]
    document["components"]["schemas"] = dict(sorted(schemas.items()))
    for schema in schemas.values():
        for name, field in schema.get("properties", {}).items():
            _simplify(field, nullable=name in schema.get("required", ()))
            if "x-group" in field or "x-distributions" in field:
                field.setdefault("x-label", label_of(name))
    # A GET's last page has it as null.
    schemas["TableRows"]["properties"]["next"]["type"] = ["string", "null"]
    _list_kinds(document)
    for path, methods in document["paths"].items():
        for operation in methods.values():
            for parameter in operation.get("parameters", ()):
                _simplify(parameter["schema"], nullable=False)
            is_open = path in ("/healthz", "/readyz")
            shared = problems.documented(403) if is_open else problems.documented(401, 403, 503)
            responses = operation["responses"] | {str(code): each for code, each in shared.items()}
            operation["responses"] = dict(sorted(responses.items()))
            if is_open:
                operation["security"] = []
    document["components"]["securitySchemes"] = _KEYS
    document["security"] = [{name: []} for name in _KEYS]
    document["x-tables"] = {name: _for_the_page(spec) for name, spec in TABLES.items()}
    document["x-rules"] = {name: each._asdict() for name, each in RULE_WORDS.items()}
    document["webhooks"] = {"run_ended": {"post": _WEBHOOK}}
    return document


def _for_the_page(spec: TableSpec) -> dict[str, Any]:
    """Describe a table as the page shows it, with the columns in which it can be typed."""
    grid = [
        {"name": it.name, "label": it.label, "type": it.holds}
        | ({"percent": True} if it.measure and it.measure.dimension in ("share", "ratio") else {})
        for it in spec.chosen(spec.grid)
    ]
    facts = {name: getattr(spec, name) for name in ("title", "about", "if_missing", "holds_for")}
    refers = {name: REFERS_TO[name] for name in spec.fields if name in REFERS_TO}
    return facts | {"grid": grid, "identity": list(spec.identity or spec.key), "refers": refers}


def _list_kinds(document: dict[str, Any]) -> None:
    """Add the kinds of run to the document as choices, since the schemas do not know them."""
    document["components"]["schemas"]["Run"]["properties"]["kind"]["enum"] = run_kinds()
    filters = {each["name"]: each for each in document["paths"]["/v1/runs"]["get"]["parameters"]}
    filters["kind"]["schema"]["enum"] = [*run_kinds(), "all"]
    tags = dict.fromkeys(kind.tag for kind in KINDS.values())
    document["tags"] = [{"name": tag} for tag in tags]


def _simplify(field: dict[str, Any], *, nullable: bool) -> None:
    """Give the field one type. An optional field needs no `null`, which only leaves it out."""
    field.pop("title", None)
    for each in (field, *field.get("anyOf", ())):
        each.update({keyword: each.pop(name) for name, keyword in _BOUNDS.items() if name in each})
    if field.get("default", 0) is None:
        del field["default"]
    for each in (it for it in (field, *field.get("anyOf", ())) if "items" in it):
        _simplify(each["items"], nullable=True)
    if _NULL not in field.get("anyOf", ()):
        return
    [kind] = (each for each in field["anyOf"] if each != _NULL)
    if nullable and "$ref" in kind:
        return
    del field["anyOf"]
    field.update(kind | field)
    if nullable:
        field["type"] = [kind["type"], "null"]
        if "enum" in field:
            field["enum"] = [*field["enum"], None]
