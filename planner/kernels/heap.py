"""A binary min-heap in an array whose item 0 is its size. An entry is a key above an index, which breaks ties."""

from planner.kernels.buffers import Longs
from planner.kernels.compiler import inline, subroutine


@subroutine
def _sift_up(heap: Longs, entry: int) -> None:
    heap[0] += 1
    place = heap[0]
    while place > 1 and heap[place >> 1] > entry:
        heap[place] = heap[place >> 1]
        place >>= 1
    heap[place] = entry


@inline
def push(heap: Longs, key: int, index: int) -> None:
    _sift_up(heap, key << 32 | index)


@inline
def peek(heap: Longs) -> tuple[int, int]:
    return heap[1] >> 32, heap[1] & 0xFFFFFFFF


@subroutine
def drop(heap: Longs) -> None:
    last, place = heap[heap[0]], 1
    heap[0] -= 1
    while 2 * place <= heap[0]:
        child = 2 * place + (2 * place < heap[0] and heap[2 * place + 1] < heap[2 * place])
        if heap[child] >= last:
            break
        heap[place] = heap[child]
        place = child
    heap[place] = last
