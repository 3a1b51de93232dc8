"""Routes that serve a job's result: as JSON, as a file to take elsewhere, or as a plot."""

import gzip
import re
from functools import partial
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, HTTPException, Path, Query, Request, Response

from app.api.context import Context, ServiceContext
from app.api.jobs import NO_SUCH_JOB, POLL_AFTER_S, FoundJob
from app.api.problems import documented, retry_later
from app.api.rendering import IMAGE_TYPES, Renderer, as_file, as_histories, as_image, render
from app.reports.labels import PLOT_NAMES, TRADE_PLOT, file_name
from app.reports.readout import Readout
from solver.result.schema import Solution, Trade
from worker.jobs.kinds import KINDS
from worker.store.record import Job

BYTES = {"type": "string", "format": "binary"}
FILES: dict[str, dict[str, object]] = {"text/csv": {}, "text/plain": {}, "text/html": {}}
IMAGES = {media_type: {"schema": BYTES} for media_type in IMAGE_TYPES.values()}

PlotName = Annotated[str, Path(json_schema_extra={"enum": [*PLOT_NAMES, TRADE_PLOT]})]
Extension = Literal["png", "svg"]

router = APIRouter(tags=["Results"], responses=NO_SUCH_JOB | documented({409: "The job is not `successful`."}))


def accepts_gzip(http: Request) -> bool:
    codings = http.headers.get("accept-encoding", "").lower().replace(" ", "").split(",")
    return any(re.fullmatch(r"gzip(;q=(1|0?\.0*[1-9]).*)?", coding) for coding in codings)


async def stored_result(job: Job, context: ServiceContext) -> bytes:
    if not job.has_ended:
        raise retry_later(409, f"The job is {job.status} and has no result yet. Wait until it ends.", POLL_AFTER_S)
    if job.error:
        raise HTTPException(409, f"The job failed, so it has no result. {job.error.detail}")
    if job.status == "dismissed":
        raise HTTPException(409, "The job was dismissed, so it has no result. Post its request again.")
    return await context.store.part(job, "result")


def named_after(job: Job, ending: str) -> dict[str, str]:
    return {"Content-Disposition": f'inline; filename="{file_name(job.name, ending)}"'}


async def rendered(job: Job, http: Request, context: ServiceContext, renderer: Renderer) -> Response:
    return await render(http, renderer, KINDS[job.kind].result, await stored_result(job, context))


@router.get("/v1/jobs/{id}/results", response_model=Solution | Trade, responses={200: {"content": FILES}})
async def get_results(
    job: FoundJob,
    http: Request,
    context: Context,
    file_format: Annotated[Literal["json", "csv", "burns-csv", "oem", "opm", "report"], Query(alias="format")] = "json",
    oem_version: Annotated[Literal["1.0", "2.0"], Query(description="Of an OEM file. GMAT takes only 1.0.")] = "2.0",
) -> Response:
    """Return the solution or trade. Either comes as CSV too, and a solution as a CCSDS OEM, OPM or HTML report."""
    if file_format != "json":
        return await rendered(job, http, context, partial(as_file, file_format, oem_version))
    content = await stored_result(job, context)
    headers = {"Vary": "Accept-Encoding"} | named_after(job, KINDS[job.kind].file_ending)
    if accepts_gzip(http):
        headers["Content-Encoding"] = "gzip"
    else:
        content = await to_thread.run_sync(gzip.decompress, content)
    return Response(content, headers=headers, media_type="application/json")


@router.get("/v1/jobs/{id}/histories", response_model=Readout)
async def get_histories(job: FoundJob, http: Request, context: Context) -> Response:
    """Return what the page draws beside the solution's columns: apsides, angles, steering, shadows and the two ends."""
    return await rendered(job, http, context, partial(as_histories, accepts_gzip(http)))


@router.get("/v1/jobs/{id}/plots/{name}.{extension}", response_class=Response, responses={200: {"content": IMAGES}})
async def get_plot(job: FoundJob, http: Request, context: Context, name: PlotName, extension: Extension) -> Response:
    """Draw a plot of a transfer, or the curve of a trade, fit for a report."""
    if name not in (*PLOT_NAMES, TRADE_PLOT):
        raise HTTPException(404, f"There is no such plot. Choose from {', '.join(PLOT_NAMES)}, or {TRADE_PLOT}.")
    headers = named_after(job, f"-{name}.{extension}")
    return await rendered(job, http, context, partial(as_image, name, extension, headers))
