"""Threads that run one kernel together.

A sweep has some fifty phases of a fraction of a millisecond, too short to hand out from Python.
So every thread enters the kernel once, takes the share that its rank gives it, and meets the
others at a spinning barrier between phases. numba's own threading layers are not used: they can
abort or hang when entered from an application's worker threads.

Shares never change the order of any sum, so results do not depend on the number of threads,
which may therefore change from one kernel to the next.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple, Self

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from uromt.core.contention import ThreadTuner
from uromt.kernels.jit import inlined

# Slots of the barrier's state, a cache line apart.
_ARRIVED, _ROUND, _BROKEN = 0, 16, 32
# About 0.1 ms. On a busy machine a yield gives the core away for many times as long.
_SPINS_BEFORE_YIELD = 200_000

if sys.platform == "win32":
    _system_yield = ctypes.windll.kernel32.SwitchToThread
else:
    _system_yield = ctypes.CDLL(None).sched_yield
binding.add_symbol("uromt_yield", ctypes.cast(_system_yield, ctypes.c_void_p).value)
_yield_core = types.ExternalFunction("uromt_yield", types.int32())


class Member(NamedTuple):
    """One thread's place in a team; the first argument of every team kernel."""

    rank: int
    size: int
    barrier: np.ndarray


class Team:
    """The calling thread and up to ``size`` − 1 workers, as many as the machine has time for."""

    def __init__(self, size: int) -> None:
        self._barrier = np.zeros(_BROKEN + 1, np.int64)
        # Simple queues, since Ctrl+C cannot leave one locked.
        self._workers: list[tuple[threading.Thread, SimpleQueue]] = []
        self._reports: SimpleQueue[float | BaseException] = SimpleQueue()
        with suppress(RuntimeError):  # a cluster may limit the number of threads
            for _ in range(size - 1):
                inbox: SimpleQueue = SimpleQueue()
                thread = threading.Thread(None, self._serve, "uromt-solver", (inbox,), daemon=True)
                thread.start()
                self._workers.append((thread, inbox))
        self._tuner = ThreadTuner(1 + len(self._workers))

    def run(self, kernel: Callable[..., Any], *args: Any) -> Any:
        """Call ``kernel(member, *args)`` on every thread; return the first member's value.

        An exception on any thread is raised here, once all have left the kernel.
        """
        size, variants = self._tuner.size, len(getattr(kernel, "overloads", ()))
        started, worked = time.perf_counter(), time.thread_time()
        try:
            for rank, (_, inbox) in enumerate(self._workers[: size - 1], 1):
                inbox.put((started, kernel, Member(rank, size, self._barrier), args))
            value = kernel(Member(0, size, self._barrier), *args)
            delays = [_delay(started, worked)]
            for _ in range(size - 1):
                if isinstance(report := self._reports.get(), BaseException):
                    raise report
                delays.append(report)
        except BaseException:
            self._disband()
            raise
        if variants == len(getattr(kernel, "overloads", ())):  # or else they waited for numba
            self._tuner.record(time.perf_counter() - started, delays)
        return value

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._disband()

    def _serve(self, inbox: SimpleQueue) -> None:
        while task := inbox.get():
            self._reports.put(self._take_part(*task))
            del task  # its arrays may be large

    def _take_part(
        self, started: float, kernel: Callable[..., Any], member: Member, args: tuple
    ) -> float | BaseException:
        worked = time.thread_time()
        try:
            kernel(member, *args)
        except BaseException as error:
            self._barrier[_BROKEN] = 1
            return error
        return _delay(started, worked)

    def _disband(self) -> None:
        """Let nobody wait for a missing member, and leave the caller to work alone."""
        self._barrier[_BROKEN] = 1
        workers, self._workers, self._tuner = self._workers, [], ThreadTuner(1)
        for _, inbox in workers:
            inbox.put(None)
        for thread, _ in workers:
            thread.join()


def _delay(started: float, worked: float) -> float:
    """How long this thread has not run since a launch ``started``. Spinning counts as running."""
    return (time.perf_counter() - started) - (time.thread_time() - worked)


def _slot(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.gep(
        context.make_array(signature.args[0])(context, builder, args[0]).data, [args[1]]
    )


@intrinsic
def _fetch_add(_: Any, state: Any, slot: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw(
            "add", _slot(context, builder, signature, args), args[2], "seq_cst"
        )

    return types.int64(state, types.intp, types.int64), emit


@intrinsic
def _observe(_: Any, state: Any, slot: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_slot(context, builder, signature, args), "acquire", 8)

    return types.int64(state, types.intp), emit


@inlined
def meet(member: Member) -> None:
    """Wait until every member of the team has come this far."""
    if member.size == 1:
        return
    state = member.barrier
    this_round = _observe(state, _ROUND)
    if _fetch_add(state, _ARRIVED, 1) == member.size - 1:
        _fetch_add(state, _ARRIVED, -member.size)
        _fetch_add(state, _ROUND, 1)
        return
    spins = 0
    while _observe(state, _ROUND) == this_round and not _observe(state, _BROKEN):
        spins += 1
        if spins > _SPINS_BEFORE_YIELD:
            _yield_core()


@inlined
def share(member: Member, count: int) -> range:
    """This member's part of ``range(count)``."""
    return range(count * member.rank // member.size, count * (member.rank + 1) // member.size)


_FLUSH_DENORMALS = 0x8040  # the FTZ and DAZ bits of x86's MXCSR register


@intrinsic
def _swap_float_mode(_: Any, keep: Any, bits: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        if not binding.get_process_triple().startswith("x86_64"):
            return args[1]
        with builder.goto_entry_block():
            mode = builder.alloca(ir.IntType(32))
        address = builder.bitcast(mode, ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type])
        read, write = (
            builder.module.declare_intrinsic(f"llvm.x86.sse.{name}", fnty=kind)
            for name in ("stmxcsr", "ldmxcsr")
        )
        builder.call(read, [address])
        before = builder.load(mode)
        builder.store(builder.or_(builder.and_(before, args[0]), args[1]), mode)
        builder.call(write, [address])
        return before

    return types.int32(types.int32, types.int32), emit


@inlined
def flush_denormals() -> int:
    """Treat denormals, which diffusion's tails breed and x86 is slow on, as zero.

    Returns the mode to hand to `restore_denormals` before the kernel ends.
    """
    return _swap_float_mode(-1, _FLUSH_DENORMALS)


@inlined
def restore_denormals(mode: int) -> None:
    _swap_float_mode(0, mode)
