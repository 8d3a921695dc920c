"""The few names of CuPy that iipm uses, for a card that the host plays.

    PYTHONPATH=tests/on_host iipm solve MODEL --device gpu

The real kernels are built by `cc`, with `launch.h` and the flags in ON_HOST_CFLAGS. This card is stricter
than a real one: its memory starts out as NaN, and can be touched only while the host waits for it.
"""

import ctypes
import hashlib
import mmap
import os
import subprocess
import tempfile
import threading
import weakref
from collections import defaultdict, deque
from pathlib import Path
from types import SimpleNamespace

HEADER = Path(__file__).with_name("launch.h")
ADDRESSES, GAP, MOST_SHARED = 2**35, 256, 48 * 1024
USUAL = {"count": 1, "capability": (9, 0), "bytes": 2**34, "status": 0, "calls_left": float("inf")}
card = SimpleNamespace(**USUAL, used=0)
"""For tests to change. `status` is CUDA's error at the start. After so many calls, all further ones fail."""

_libc, _lock, _current = ctypes.CDLL(None), threading.RLock(), threading.local()
_libc.mmap.restype, _libc.mmap.argtypes = ctypes.c_void_p, [ctypes.c_size_t] * 6
_libc.mprotect.argtypes = _libc.madvise.argtypes = [ctypes.c_size_t] * 3
_first = _end = _libc.mmap(0, ADDRESSES, 0, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS, 2**64 - 1, 0)
_free, _queue = defaultdict(list), deque()


class CUDARuntimeError(RuntimeError):
    def __init__(self, status, text):
        super().__init__(text)
        self.status = status


def _enqueue(stream, work):
    """Nothing is done until the host waits for it."""
    own = getattr(_current, "stream", None)
    assert own and stream in (None, own.ptr) and own.captured is None, "not on the solve's own stream"
    card.calls_left -= 1
    if card.calls_left < 0:
        raise CUDARuntimeError(700, "cudaErrorIllegalAddress: an illegal memory access was encountered")
    _queue.append(work)


def _work_off():
    with _lock:
        assert not _libc.mprotect(_first, _end - _first, mmap.PROT_READ | mmap.PROT_WRITE)
        try:
            while _queue:
                _queue.popleft()()
        finally:
            _libc.mprotect(_first, _end - _first, 0)


def _sanitized(verb, at, size):
    if mark := getattr(_libc, f"__asan_{verb}_memory_region", None):
        _queue.append(lambda: mark(ctypes.c_void_p(at), ctypes.c_size_t(size)))


class _Memory:
    def __init__(self, pool, size):
        global _end
        room = 1 << (size + GAP).bit_length() if size < 2**20 else (size + GAP >> 20) + 1 << 20
        if card.used + size > card.bytes:
            raise MemoryError(f"Out of memory allocating {size:,} bytes")
        with _lock:
            if not card.used:  # Guarding takes the longer, the more pages were ever touched.
                _queue.clear(), _free.clear(), _libc.madvise(_first, _end - _first, mmap.MADV_DONTNEED)
                _end = _first
            if not _free[room]:
                _free[room].append(_end)
                _sanitized("poison", _end, room)
                _end += room
            self.ptr = at = _free[room].pop()
            card.used, pool.used = card.used + size, pool.used + size
        weakref.finalize(self, _release, pool, at, size, room).atexit = False
        _sanitized("unpoison", at, size)
        _enqueue(None, lambda: ctypes.memset(at, 255, min(size, 2**24)))


def _release(pool, at, size, room):
    _sanitized("poison", at, room)
    _free[room].append(at)
    card.used, pool.used = card.used - size, pool.used - size


class MemoryPool:
    used = 0

    def malloc(self, size):
        return _Memory(self, size)

    def total_bytes(self):
        return self.used


class Device:
    def __init__(self, device):
        assert 0 <= device < card.count

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass


class Stream:
    def __init__(self, non_blocking):
        self.ptr, self.captured = id(self), None

    def __enter__(self):
        _current.stream = self

    def __exit__(self, *error):
        _current.stream = None

    def synchronize(self):
        assert self.captured is None
        _work_off()

    def begin_capture(self):
        self.captured = []

    def end_capture(self):
        launches, self.captured = self.captured, None
        return SimpleNamespace(
            launch=lambda stream: _enqueue(stream.ptr, lambda: [run() for run in launches])
        )


class RawModule:
    def __init__(self, *, code, options):
        flags = ["-O2", "-ffp-contract=off", *os.environ.get("ON_HOST_CFLAGS", "").split()]
        text = HEADER.read_text() + code
        folder = Path(tempfile.gettempdir(), f"iipm-on-host-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        assert folder.stat().st_uid == os.getuid()
        library = folder / f"{hashlib.sha256(repr((flags, text)).encode()).hexdigest()[:32]}.so"
        if not library.exists():
            made = f"{library}.{os.getpid()}"
            command = ["cc", *flags, "-shared", "-fPIC", "-x", "c", "-", "-o", made, "-lm", "-pthread"]
            subprocess.run(command, input=text.encode(), check=True, env=os.environ | {"LD_PRELOAD": ""})
            os.replace(made, library)
        self._library = ctypes.CDLL(str(library))

    def get_function(self, name):
        kernel, size = getattr(self._library, name), ctypes.c_int.in_dll(self._library, f"{name}_bytes").value

        def launch(grid, block, args, *, shared_mem):
            (blocks,), (threads,), (struct,) = grid, block, args
            assert struct.size == 1 and struct.nbytes == size, f"{name} takes {size} bytes"
            assert blocks > 0 and threads in (32, 64, 128, 256) and shared_mem <= MOST_SHARED
            arguments = (ctypes.c_int64 * (size // 8)).from_buffer_copy(struct.tobytes())

            def run():
                self._library.launch(kernel, arguments, blocks, threads, shared_mem)

            if _current.stream.captured is not None:
                return _current.stream.captured.append(run)
            _enqueue(None, run)

        return launch


def _count():
    if card.status:
        raise CUDARuntimeError(card.status, f"error {card.status}")
    return card.count


def _copy(dst, src, size, kind, stream):
    assert (_first <= src < _end, _first <= dst < _end) == {1: (0, 1), 2: (1, 0), 3: (1, 1)}[kind]
    _enqueue(stream, lambda: ctypes.memmove(dst, src, size))


def _set(ptr, value, size, stream):
    assert _first <= ptr < _end
    _enqueue(stream, lambda: ctypes.memset(ptr, value, size))


def _properties(index):
    return {"name": b"Host Card", "major": card.capability[0], "minor": card.capability[1]}


cuda = SimpleNamespace(
    Device=Device,
    MemoryPool=MemoryPool,
    Stream=Stream,
    compiler=SimpleNamespace(CompileException=subprocess.CalledProcessError),
    runtime=SimpleNamespace(
        getDeviceCount=_count,
        getDeviceProperties=_properties,
        memGetInfo=lambda: (card.bytes - card.used, card.bytes),
        memcpyAsync=_copy,
        memsetAsync=_set,
        memcpyHostToDevice=1,
        memcpyDeviceToHost=2,
        memcpyDeviceToDevice=3,
    ),
)
