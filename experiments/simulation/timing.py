"""A clock for the cost of a method, which stands still while numba compiles."""

import threading

from numba.core import event

from experiments.machine import cpu_time


class _Compilation(event.Listener, threading.local):
    """Numba holds its compiler's lock, which may nest, while it compiles or loads from its cache."""

    depth = 0
    began = seconds = 0.0

    def on_start(self, _: event.Event) -> None:
        if not self.depth:
            self.began = cpu_time()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            self.seconds += cpu_time() - self.began


_compilation = _Compilation()
event.register("numba:compiler_lock", _compilation)


def working_time() -> float:
    """This thread's CPU time, without that of compiling."""
    return cpu_time() - _compilation.seconds
