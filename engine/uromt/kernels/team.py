"""Threads that run one kernel together.

A sweep has some fifty phases of a fraction of a millisecond, too short to hand out from Python.
So every thread enters the kernel once, takes the share that its rank gives it, and meets the
others at a spinning barrier between phases. numba's own threading layers are not used: they can
abort or hang when entered from an application's worker threads.

Shares never change the order of any sum, so results do not depend on the number of threads.
"""

import ctypes
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple, Self

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from uromt.kernels.jit import inlined

# Slots of the barrier's state, a cache line apart.
_ARRIVED, _ROUND, _BROKEN = 0, 16, 32
_SPINS_BEFORE_YIELD = 2000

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
    """The calling thread and ``size`` − 1 workers."""

    def __init__(self, size: int) -> None:
        self._barrier = np.zeros(_BROKEN + 1, np.int64)
        self._members = [Member(rank, size, self._barrier) for rank in range(size)]
        self._pool = ThreadPoolExecutor(max(1, size - 1), thread_name_prefix="uromt-solver")

    def run(self, kernel: Callable[..., Any], *args: Any) -> Any:
        """Call ``kernel(member, *args)`` on every thread; return the first member's value."""
        others = []
        try:
            for member in self._members[1:]:
                others.append(self._pool.submit(kernel, member, *args))
            value = kernel(self._members[0], *args)
            for other in others:
                other.result()
        except BaseException:
            # Ctrl+C can land between two launches; nobody may wait for the missing member.
            self._barrier[_BROKEN] = 1
            wait(others)
            raise
        return value

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()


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
