"""Completes the OpenAPI document with what FastAPI cannot see, and keeps it within version 3.1."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from app.api.problems import Problem
from app.examples import EXAMPLES, FIRST
from solver.request.schema import Request, TradeRequest

REFERENCE = "#/components/schemas/{model}"

Json = dict[str, Any]


def reference(model: type[Request]) -> Json:
    return {"$ref": REFERENCE.format(model=model.__name__)}


def request_body(model: type[Request], examples: dict[str, Json]) -> Json:
    content = {
        "schema": reference(model),
        "examples": {name: {"summary": value.get("name", name), "value": value} for name, value in examples.items()},
    }
    return {"required": True, "content": {"application/json": content}}


def describe_bodies(document: Json) -> None:
    """Add the schemas of the request bodies, which FastAPI cannot see because the routes read them themselves."""
    _, schemas = models_json_schema(
        [(Request, "validation"), (TradeRequest, "validation"), (Problem, "validation")], ref_template=REFERENCE
    )
    document["components"]["schemas"].update(schemas["$defs"])
    document["paths"]["/v1/jobs"]["post"]["requestBody"] = request_body(Request, EXAMPLES)
    for path in ("/v1/trades", "/v1/requests", "/v1/checks"):
        document["paths"][path]["post"]["requestBody"] = request_body(TradeRequest, {FIRST: EXAMPLES[FIRST]})


def describe_echoed_requests(document: Json) -> None:
    """Refer each echoed request to its schema, or a generator would make a second `TradeRequest` of a plain object."""
    schemas = document["components"]["schemas"]
    for result, model in (("Solution", Request), ("TradePoint", Request), ("Trade", TradeRequest)):
        schemas[result]["properties"]["request"] = reference(model)
    either = {"anyOf": [reference(Request), reference(TradeRequest)]}
    answer_content(document, "/v1/jobs/{id}/request")["application/json"] = {"schema": either}
    answer_content(document, "/v1/requests", "post")["application/json"] = {"schema": reference(TradeRequest)}


def describe_events(document: Json) -> None:
    """Describe the event stream as text, since FastAPI writes `itemSchema`, which came only with OpenAPI 3.2."""
    text = {"type": "string", "description": "Server-sent events. The `data` of each is a Job, as JSON."}
    answer_content(document, "/v1/jobs/{id}/events")["text/event-stream"] = {"schema": text}


def answer_content(document: Json, path: str, method: str = "get") -> Json:
    return document["paths"][path][method]["responses"]["200"]["content"]


class DescribedApi(FastAPI):
    def openapi(self) -> Json:
        document = super().openapi()
        describe_bodies(document)
        describe_echoed_requests(document)
        describe_events(document)
        return document
