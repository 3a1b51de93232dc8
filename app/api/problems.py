"""Answers every HTTP error as `application/problem+json` (RFC 9457)."""

import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.api.methods import allowed_methods
from solver.errors import FieldError, RequestError
from worker.store.client_store import MissingPartError, UnknownJobError
from worker.store.disk import disk_fault
from worker.store.errors import StoreError

MEDIA_TYPE = "application/problem+json"
STORE_RETRY_AFTER_S = 2


class Problem(BaseModel):
    """Why a call was refused."""

    title: str
    status: int
    detail: str = Field(description="The cause and the remedy.")
    errors: list[FieldError] = Field(description="Each field at fault.")


def problem(
    status: int, detail: str, errors: Sequence[FieldError] = (), headers: Mapping[str, str] | None = None
) -> Response:
    body = Problem.model_construct(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=list(errors))
    # The text may quote a request's lone surrogate, which only an escape can carry.
    return Response(json.dumps(body.model_dump()), status, headers, MEDIA_TYPE)


def retry_later(status: int, detail: str, wait_s: int) -> HTTPException:
    return HTTPException(status, detail, {"Retry-After": str(max(wait_s, 1))})


def documented(descriptions: dict[int, str]) -> dict[int | str, dict[str, Any]]:
    """Return the OpenAPI entries for a route's refusals."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": text, "content": content} for status, text in descriptions.items()}


async def answer_error(request: Request, error: Exception) -> Response:
    match error:
        case RequestError():
            return problem(422, str(error), error.errors)
        case RequestValidationError():
            faults = [FieldError(str(fault["loc"][-1]), f"{fault['msg']}.") for fault in error.errors()]
            return await answer_error(request, RequestError(*faults))
        case MissingPartError():
            return problem(404, "This part of the job was deleted, or evicted by the store. Post the request again.")
        case UnknownJobError():
            return problem(404, "There is no such job. It may have been deleted; GET /v1/jobs lists yours.")
        case StoreError():
            folder = request.app.state.context.store_folder
            detail = (folder and disk_fault(folder)) or str(error)
            return problem(503, detail, headers={"Retry-After": str(STORE_RETRY_AFTER_S)})
        case ClientDisconnect():
            return problem(400, "The connection closed before the call was answered.")
        case HTTPException(status_code=405):
            allowed = ", ".join(allowed_methods(request))
            detail = f"{request.scope['path']} does not take {request.method}. Use {allowed}."
            return problem(405, detail, headers={"Allow": allowed})
        case HTTPException() if error.detail == HTTPStatus(error.status_code).phrase:
            detail = f"There is no route {request.method} {request.scope['path']}. The routes are listed at /docs."
            return problem(error.status_code, detail, headers=error.headers)
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
        case _:
            return problem(500, "The service met a defect of its own. Its log has the details.")


_EXPECTED = (RequestError, RequestValidationError, UnknownJobError, StoreError, ClientDisconnect, HTTPException)
ERROR_HANDLERS: dict[Any, Any] = dict.fromkeys((*_EXPECTED, Exception), answer_error)
