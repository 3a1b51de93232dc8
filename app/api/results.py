"""Routes that serve a job's result: as JSON, as a file to take elsewhere, or as a plot.

Files and plots are imported at first use: SciPy and Matplotlib would triple the time that a restart of the API takes.
"""

import gzip
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, Literal

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, HTTPException, Path, Query, Request, Response

from app.api.context import Context, ServiceContext
from app.api.jobs import NO_SUCH_JOB, POLL_AFTER_S, FoundJob
from app.api.problems import documented, retry_later
from solver.errors import FieldError, RequestError
from solver.result.schema import Solution, Trade
from worker.record import Job

PLOT_NAMES = ("trajectory", "elements", "mass", "control", "switching")
IMAGE_TYPES = {"png": "image/png", "svg": "image/svg+xml"}
BYTES = {"type": "string", "format": "binary"}
# One at a time: more would only share the interpreter's lock, and take it from the status polls.
RENDERING = CapacityLimiter(1)

router = APIRouter(tags=["Results"], responses=NO_SUCH_JOB | documented({409: "The job is not `successful`."}))


def accepts_gzip(accept_encoding: str) -> bool:
    codings = accept_encoding.lower().replace(" ", "").split(",")
    return any(re.fullmatch(r"gzip(;q=(1|0?\.0*[1-9]).*)?", coding) for coding in codings)


async def stored_result(job: Job, context: ServiceContext) -> bytes:
    if not job.has_ended:
        raise retry_later(409, f"The job is {job.status} and has no result yet. Wait until it ends.", POLL_AFTER_S)
    if job.error:
        raise HTTPException(409, f"The job failed, so it has no result. {job.error.detail}")
    if job.status == "dismissed":
        raise HTTPException(409, "The job was dismissed, so it has no result. Post its request again.")
    return await context.store.result_gzip(job)


@lru_cache(maxsize=1)
def parse_solution(result_gzip: bytes) -> Solution:
    """Cached, since plots and files of one job are asked for together."""
    return Solution.model_validate_json(gzip.decompress(result_gzip))


def as_file(solution: Solution, file_format: str, oem_version: str) -> Response:
    from app.reports.exports import export

    download = export(solution, file_format, oem_version)
    headers = {"Content-Disposition": download.content_disposition, "X-Content-Type-Options": "nosniff"}
    return Response(download.content, headers=headers, media_type=download.media_type)


def as_image(solution: Solution, name: str, extension: str) -> Response:
    from app.reports.plots import plot

    return Response(plot(solution, name, extension), media_type=IMAGE_TYPES[extension])


async def render(job: Job, context: ServiceContext, field: str, draw: Callable[[Solution], Response]) -> Response:
    if job.kind == "trade":
        detail = "A trade comes as JSON alone. For files and plots, post one of its points' requests to /v1/jobs."
        raise RequestError(FieldError(field, detail))
    result_gzip = await stored_result(job, context)
    return await to_thread.run_sync(lambda: draw(parse_solution(result_gzip)), limiter=RENDERING)


@router.get(
    "/v1/jobs/{id}/results",
    response_model=Solution | Trade,
    responses={200: {"content": {"text/csv": {}, "text/plain": {}}}},
)
async def get_results(
    job: FoundJob,
    http: Request,
    context: Context,
    file_format: Annotated[Literal["json", "csv", "burns-csv", "oem", "opm"], Query(alias="format")] = "json",
    oem_version: Annotated[Literal["1.0", "2.0"], Query(description="Of an OEM file. GMAT takes only 1.0.")] = "2.0",
) -> Response:
    """The solution of a transfer or the points of a trade; or a transfer as CSV, or as a CCSDS OEM or OPM."""
    if file_format != "json":
        return await render(job, context, "format", lambda solution: as_file(solution, file_format, oem_version))
    content, headers = await stored_result(job, context), {"Vary": "Accept-Encoding"}
    if accepts_gzip(http.headers.get("accept-encoding", "")):
        headers["Content-Encoding"] = "gzip"
    else:
        content = await to_thread.run_sync(gzip.decompress, content)
    return Response(content, headers=headers, media_type="application/json")


@router.get(
    "/v1/jobs/{id}/plots/{name}.{extension}",
    response_class=Response,
    responses={200: {"content": {media_type: {"schema": BYTES} for media_type in IMAGE_TYPES.values()}}},
)
async def get_plot(
    job: FoundJob,
    context: Context,
    name: Annotated[str, Path(json_schema_extra={"enum": list(PLOT_NAMES)})],
    extension: Literal["png", "svg"],
) -> Response:
    """A plot of a transfer, fit for a report."""
    if name not in PLOT_NAMES:
        raise HTTPException(404, f"There is no such plot. Choose from {', '.join(PLOT_NAMES)}.")
    return await render(job, context, "name", lambda solution: as_image(solution, name, extension))
