"""`sharks ui`: `dagster dev` on loopback, with the results folder's run history."""

import os
import runpy
import signal
import socket
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from shark_assets.assets import home, report_server
from shark_assets.errors import UserError
from shark_assets.study import loading
from shark_assets.warehouse.store import Store

HOST = "127.0.0.1"


def serve(studies: Sequence[str], out: Path, port: int) -> None:
    folders, store = loading.find_all(studies), Store(out)
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise UserError(f"Port {port}: {cause}. Choose another with --port.") from None
    # The UI and the daemon would race to create the run history.
    with home.instance(store):
        pass
    os.environ.update(
        {
            "DAGSTER_HOME": str(home.prepare(store)),
            "SHARKS_STUDIES": os.pathsep.join(str(folder.resolve()) for folder in folders),
            "SHARKS_OUT": str(out.resolve()),
            report_server.URL_VARIABLE: report_server.start(out, HOST, port + 1),
            "PYTHONWARNINGS": "ignore",
        }
    )
    # A sensor's tick may have a large warehouse to write.
    os.environ.setdefault("DAGSTER_SENSOR_GRPC_TIMEOUT_SECONDS", "900")
    warnings.simplefilter("ignore")
    # Dagster treats SIGTERM as it does Ctrl-C, which a job in the background starts by ignoring.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print(f"The Dagster UI is starting at http://{HOST}:{port}. Ctrl-C stops it.", flush=True)
    sys.argv = ["dagster", "dev", "-m", home.CODE_LOCATION, "--host", HOST, "--port", str(port)]
    sys.argv += ["--log-level", "error"]
    runpy.run_module("dagster", run_name="__main__")
