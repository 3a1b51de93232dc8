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
from app.reports.labels import PLOT_NAMES, TRADE_PLOT, file_name
from app.reports.readout import Readout
from solver.request.validation import refusal
from solver.result.schema import Solution, Trade
from worker.jobs.kinds import KINDS
from worker.store.record import Job, Kind

JSON = "application/json"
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
    return await context.store.part(job, "result")


@lru_cache(maxsize=1)
def parse_result(result_gzip: bytes, kind: Kind) -> Solution | Trade:
    """Cached, since plots and files of one job are asked for together."""
    return KINDS[kind].result.model_validate_json(gzip.decompress(result_gzip))


def named_after(job: Job, ending: str) -> dict[str, str]:
    return {"Content-Disposition": f'inline; filename="{file_name(job.name, ending)}"'}


def as_file(result: Solution | Trade, file_format: str, oem_version: str) -> Response:
    from app.reports.exports import export

    download = export(result, file_format, oem_version)
    headers = {"Content-Disposition": download.content_disposition, "X-Content-Type-Options": "nosniff"}
    return Response(download.content, headers=headers, media_type=download.media_type)


def as_image(result: Solution | Trade, job: Job, name: str, extension: str) -> Response:
    from app.reports.plots import plot

    headers = named_after(job, f"-{name}.{extension}")
    return Response(plot(result, name, extension), headers=headers, media_type=IMAGE_TYPES[extension])


def as_histories(result: Solution | Trade, may_compress: bool) -> Response:
    from app.reports.histories import Histories

    if isinstance(result, Trade):
        raise refusal("id", "A trade has no histories. Post one of its points' requests to /v1/jobs.")
    content = Histories(result).readout().model_dump_json().encode()
    headers = {"Vary": "Accept-Encoding"} | ({"Content-Encoding": "gzip"} if may_compress else {})
    return Response(gzip.compress(content, 1) if may_compress else content, headers=headers, media_type=JSON)


async def render(job: Job, context: ServiceContext, draw: Callable[[Solution | Trade], Response]) -> Response:
    result_gzip = await stored_result(job, context)
    return await to_thread.run_sync(lambda: draw(parse_result(result_gzip, job.kind)), limiter=RENDERING)


@router.get(
    "/v1/jobs/{id}/results",
    response_model=Solution | Trade,
    responses={200: {"content": {"text/csv": {}, "text/plain": {}, "text/html": {}}}},
)
async def get_results(
    job: FoundJob,
    http: Request,
    context: Context,
    file_format: Annotated[Literal["json", "csv", "burns-csv", "oem", "opm", "report"], Query(alias="format")] = "json",
    oem_version: Annotated[Literal["1.0", "2.0"], Query(description="Of an OEM file. GMAT takes only 1.0.")] = "2.0",
) -> Response:
    """The solution or the trade. Either comes as CSV too, and a solution as a CCSDS OEM or OPM or an HTML report."""
    if file_format != "json":
        return await render(job, context, lambda result: as_file(result, file_format, oem_version))
    content = await stored_result(job, context)
    headers = {"Vary": "Accept-Encoding"} | named_after(job, KINDS[job.kind].file_ending)
    if accepts_gzip(http.headers.get("accept-encoding", "")):
        headers["Content-Encoding"] = "gzip"
    else:
        content = await to_thread.run_sync(gzip.decompress, content)
    return Response(content, headers=headers, media_type=JSON)


@router.get("/v1/jobs/{id}/histories", response_model=Readout)
async def get_histories(job: FoundJob, http: Request, context: Context) -> Response:
    """What the page draws beside the solution's own columns: apsides, angles, steering, shadows and the two ends."""
    may_compress = accepts_gzip(http.headers.get("accept-encoding", ""))
    return await render(job, context, lambda result: as_histories(result, may_compress))


@router.get(
    "/v1/jobs/{id}/plots/{name}.{extension}",
    response_class=Response,
    responses={200: {"content": {media_type: {"schema": BYTES} for media_type in IMAGE_TYPES.values()}}},
)
async def get_plot(
    job: FoundJob,
    context: Context,
    name: Annotated[str, Path(json_schema_extra={"enum": [*PLOT_NAMES, TRADE_PLOT]})],
    extension: Literal["png", "svg"],
) -> Response:
    """A plot of a transfer, or the curve of a trade, fit for a report."""
    if name not in (*PLOT_NAMES, TRADE_PLOT):
        raise HTTPException(404, f"There is no such plot. Choose from {', '.join(PLOT_NAMES)}, or {TRADE_PLOT}.")
    return await render(job, context, lambda result: as_image(result, job, name, extension))
