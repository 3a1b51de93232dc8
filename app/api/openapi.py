"""Completes the OpenAPI document with what FastAPI cannot see: the routes read their bodies themselves."""

from typing import Any

from pydantic.json_schema import models_json_schema

from app.api.problems import Problem
from app.examples import EXAMPLES, FIRST
from solver.request.schema import Request, TradeRequest

REFERENCE = "#/components/schemas/{model}"


def request_body(model: type[Request], examples: dict[str, dict[str, Any]]) -> dict[str, Any]:
    content = {
        "schema": {"$ref": REFERENCE.format(model=model.__name__)},
        "examples": {name: {"summary": value.get("name", name), "value": value} for name, value in examples.items()},
    }
    return {"required": True, "content": {"application/json": content}}


def describe_bodies(document: dict[str, Any]) -> dict[str, Any]:
    _, schemas = models_json_schema(
        [(Request, "validation"), (TradeRequest, "validation"), (Problem, "validation")], ref_template=REFERENCE
    )
    document["components"]["schemas"].update(schemas["$defs"])
    document["paths"]["/v1/jobs"]["post"]["requestBody"] = request_body(Request, EXAMPLES)
    document["paths"]["/v1/trades"]["post"]["requestBody"] = request_body(TradeRequest, {FIRST: EXAMPLES[FIRST]})
    return document
