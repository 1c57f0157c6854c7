"""A local worker: a fresh Python process that answers calls over a pair of pipes.

Unlike a `multiprocessing` pool, it never imports the user's script, so it needs no `__main__`
guard; its death breaks only its own call; and it exits when its parent does, even by SIGKILL.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, TypeVar

Result = TypeVar("Result")

# A terminal sends Ctrl-C to the workers too. The parent decides when they stop.
_START = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"from {__name__} import serve; serve()"
)
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# Enough of a dead worker's output to hold its last line.
_TAIL_BYTES = 400


class WorkerDied(Exception):
    """The process ended without answering. The message says how."""


class Worker:
    """One process, whose numerical libraries start at most `threads` threads."""

    def __init__(self, threads: int) -> None:
        environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads))
        environment["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
        self._output = tempfile.TemporaryFile()  # noqa: SIM115  (closed by `close`)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env=environment,
        )
        assert self._process.stdin and self._process.stdout
        self._calls, self._answers = self._process.stdin, self._process.stdout

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function(*arguments)`, computed by the worker. An exception there ends the worker."""
        try:
            _send((function, arguments), self._calls)
            return pickle.load(self._answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerDied(self._cause_of_death()) from None

    def kill(self) -> None:
        """End the process, and with it a call that another thread is waiting for."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for stream in (self._calls, self._answers, self._output):
            with suppress(OSError):
                stream.close()

    def _cause_of_death(self) -> str:
        status = self._process.wait()
        if status < 0:
            return f"signal {-status}, {signal.strsignal(-status)}"
        self._output.seek(max(0, self._output.seek(0, os.SEEK_END) - _TAIL_BYTES))
        last_line = self._output.read().decode(errors="replace").strip().splitlines()[-1:]
        return ", ".join([f"exit status {status}", *last_line])


def serve() -> None:
    """The worker's side: answer calls until the parent closes its pipe."""
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a library prints or reads must stay out of the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls, waiting), daemon=True).start()
    try:
        while True:
            function, arguments = pickle.loads(waiting.get())
            pickle.dump(function(*arguments), answers)
            answers.flush()
    except BaseException as error:
        os.write(2, f"\n{error!r}".encode(errors="replace"))
        os._exit(1)


def _send(call: Any, stream: IO[bytes]) -> None:
    """Pickled twice, so that the listening thread has nothing to import."""
    pickle.dump(pickle.dumps(call), stream)
    stream.flush()


def _listen(calls: IO[bytes], waiting: queue.SimpleQueue[bytes]) -> None:
    """Read on a thread of its own, to notice in the middle of a solve that the parent is gone."""
    try:
        while True:
            waiting.put(pickle.load(calls))
    finally:
        os._exit(0)
