"""A worker of the local cluster: python -m twin.studies.sweeps.worker SCHEDULER FOLDER"""

import asyncio
import logging
import os
import shutil
import sys
import threading
from typing import Any

from distributed import Worker

LOOPBACK = "127.0.0.1"


async def serve(scheduler: str, folder: str) -> None:
    options: dict[str, Any] = {
        "host": LOOPBACK,
        "dashboard": False,
        "dashboard_address": f"{LOOPBACK}:0",
    }
    async with Worker(
        scheduler, nthreads=1, memory_limit=0, local_directory=folder, death_timeout=60, **options
    ) as worker:
        worker.http_server.stop()  # Dask opens it even with no dashboard.
        await worker.finished()


def end_with_parent(lifeline: int, folder: str) -> None:
    """The pipe closes when the sweep ends, even if that is by kill -9."""
    os.read(lifeline, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    address, scratch = sys.argv[1:]
    threading.Thread(target=end_with_parent, args=(0, scratch), daemon=True).start()
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    asyncio.run(serve(address, scratch))
    os._exit(0)
