"""The nursery's program: `python nursery_main.py SOCKET PATH...`. It imports nothing of tanteo.

It forks a worker for each socket that arrives on SOCKET, and ends when that is closed.
"""

import os
import pickle
import select
import signal
import socket
import sys
import threading
import traceback
from multiprocessing.connection import Connection


def main() -> None:
    # Ctrl-C is left to the owner. SIG_IGN would pass on to the objective's own children.
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # no zombies
    orders = socket.socket(fileno=int(sys.argv[1]))
    sys.path[:], sys.argv[:] = sys.argv[2:], [""]
    for module in ("cloudpickle", "numpy"):  # every job needs them
        __import__(module)
    while descriptors := socket.recv_fds(orders, 1, 1)[1]:
        if os.fork() == 0:
            try:
                orders.close()
                _work(Connection(descriptors[0]))
            finally:
                os._exit(0)
        os.close(descriptors[0])
    os._exit(0)


def _work(owner: Connection) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if "numpy.random" in sys.modules:  # else all workers would draw the same numbers
        sys.modules["numpy.random"].seed()
    # If the objective's children held the socket, they would hide this worker's death.
    os.set_inheritable(owner.fileno(), False)
    os.register_at_fork(after_in_child=owner.close)
    threading.Thread(target=_follow, args=(owner,), daemon=True).start()
    owner.send(os.getpid())
    while True:
        reply = _answer(owner.recv_bytes())
        sys.stdout.flush()
        sys.stderr.flush()
        owner.send_bytes(reply)


def _follow(owner: Connection) -> None:
    """End when the owner does, even if it is killed."""
    hang_up = select.poll()
    hang_up.register(owner, select.POLLHUP)
    hang_up.poll()
    os._exit(1)


def _answer(request: bytes) -> bytes:
    """The pickle of (result, None), or of (exception, its traceback)."""
    import cloudpickle

    try:
        function, args = pickle.loads(request)
        return bytes(cloudpickle.dumps((function(*args), None)))
    except BaseException as error:
        trace = traceback.format_exc()
        try:
            reply = bytes(cloudpickle.dumps((error, trace)))
            pickle.loads(reply)
        except Exception:
            reply = pickle.dumps((RuntimeError(f"A worker raised {error!r}."), trace))
        return reply


if __name__ == "__main__":
    main()
