"""Makes files and plots from a stored result, and drops that work if the client goes away.

A large result is rendered by `python -m app.api.rendering`, which can be killed and takes its memory along. The reports
are imported at first use: SciPy and Matplotlib would triple the time that a restart of the API takes.
"""

import asyncio
import gzip
import pickle
import sys
from collections.abc import Callable
from functools import lru_cache

from anyio import CancelScope, CapacityLimiter, run_process, to_thread
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from solver.errors import RequestError
from solver.request.validation import refusal
from solver.result.schema import Solution, Trade

Result = Solution | Trade
Renderer = Callable[[Result], Response]

IMAGE_TYPES = {"png": "image/png", "svg": "image/svg+xml"}
# About 250 revolutions. Starting a process would take longer than rendering a smaller result.
LARGE_GZIP_BYTES = 2**20
# More threads would only share the interpreter's lock with the status polls, and more processes the solver's cores.
ONE_THREAD, ONE_PROCESS = CapacityLimiter(1), CapacityLimiter(1)


def as_file(file_format: str, oem_version: str, result: Result) -> Response:
    from app.reports.exports import export

    download = export(result, file_format, oem_version)
    headers = {"Content-Disposition": download.content_disposition, "X-Content-Type-Options": "nosniff"}
    return Response(download.content, headers=headers, media_type=download.media_type)


def as_image(name: str, extension: str, headers: dict[str, str], result: Result) -> Response:
    from app.reports.plots import plot

    return Response(plot(result, name, extension), headers=headers, media_type=IMAGE_TYPES[extension])


def as_histories(may_compress: bool, result: Result) -> Response:
    from app.reports.histories import Histories

    if isinstance(result, Trade):
        raise refusal("id", "A trade has no histories. Post one of its points' requests to /v1/jobs.")
    content = Histories(result).readout().model_dump_json().encode()
    headers = {"Vary": "Accept-Encoding"} | ({"Content-Encoding": "gzip"} if may_compress else {})
    return Response(gzip.compress(content, 1) if may_compress else content, 200, headers, "application/json")


@lru_cache(maxsize=1)
def parse_result(model: type[Result], result_gzip: bytes) -> Result:
    """Return the result. The last one is cached, since the plots and files of one job are asked for together."""
    return model.model_validate_json(gzip.decompress(result_gzip))


async def render(http: Request, renderer: Renderer, model: type[Result], result_gzip: bytes) -> Response:
    """Return what the renderer makes of the result. Small results never wait for large ones."""

    async def cancel_at_disconnect() -> None:
        while (await http.receive())["type"] != "http.disconnect":
            pass
        rendering.cancel()

    with CancelScope() as rendering:
        watcher = asyncio.create_task(cancel_at_disconnect())
        try:
            if len(result_gzip) < LARGE_GZIP_BYTES:
                return await to_thread.run_sync(lambda: renderer(parse_result(model, result_gzip)), limiter=ONE_THREAD)
            async with ONE_PROCESS:
                return await _render_in_process(pickle.dumps((renderer, model, result_gzip)))
        finally:
            watcher.cancel()
    raise ClientDisconnect


async def _render_in_process(order: bytes) -> Response:
    # -P: a folder named `app` in the working directory must not be imported.
    ran = await run_process([sys.executable, "-P", "-m", __name__], input=order, check=False, start_new_session=True)
    if ran.returncode:
        raise RuntimeError(f"Rendering ended with status {ran.returncode}: {ran.stderr.decode(errors='replace')}")
    if isinstance(answer := pickle.loads(ran.stdout), RequestError):
        raise answer
    return answer


def main() -> None:
    renderer, model, result_gzip = pickle.load(sys.stdin.buffer)
    try:
        answer = renderer(parse_result(model, result_gzip))
    except RequestError as refused:
        answer = refused
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    main()
