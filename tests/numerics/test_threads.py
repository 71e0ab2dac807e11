"""Sharing work between threads, and keeping BLAS out of their way."""

import multiprocessing
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from bss.base import scratch
from bss.numerics.blas import one_blas_thread
from bss.numerics.threads import in_parallel


@pytest.fixture(autouse=True)
def three_threads(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "3")


def visits(rows, pause=0.0):
    counts = np.zeros(rows, int)

    def visit(first, last):
        time.sleep(pause * first)
        counts[first:last] += 1

    in_parallel(visit, rows)
    return counts.tolist()


@pytest.mark.parametrize("pause", [0, 0.002])
@pytest.mark.parametrize("rows", [0, 1, 2, 3, 10])
def test_each_row_is_done_once_before_the_call_returns(rows, pause):
    assert visits(rows, pause) == [1] * rows


def test_callers_on_several_threads_share_the_helpers():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(visits, range(200))) == [[1] * rows for rows in range(200)]


def test_a_task_may_itself_share_out_work():
    found = []
    in_parallel(lambda first, last: found.append(visits(5, 0.001)), 3)
    assert found == [[1] * 5] * 3


def test_an_error_in_a_helper_reaches_the_caller_and_the_helper_lives_on():
    together = threading.Barrier(3, timeout=60)

    def fail(first, last):
        together.wait()
        if first == 2:
            raise ZeroDivisionError

    for _ in range(2):
        with pytest.raises(ZeroDivisionError):
            in_parallel(fail, 3)


def test_an_idle_helper_keeps_no_array_alive():
    together, array = threading.Barrier(3, timeout=60), np.zeros(3)
    in_parallel(lambda first, last, _: together.wait(), 3, array)
    freed = threading.Event()
    weakref.finalize(array, freed.set)
    del array
    assert freed.wait(60)


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture
def two_blas_threads():
    with one_blas_thread():  # Loads the libraries.
        pass
    with ThreadPoolExecutor(1) as passing:  # While a thread that has set a limit lives, no other can.
        limit = passing.submit(threadpool_limits, 2, "blas").result()
    yield
    with limit:
        pass


def test_an_inner_call_leaves_the_limit_to_the_outer(two_blas_threads):
    with one_blas_thread():
        with one_blas_thread():
            pass
        during = blas_threads()
    assert (during, blas_threads()) == ({1}, {2})


@pytest.mark.parametrize("leaving", [(0, 1), (1, 0)])
def test_blas_gets_its_threads_back_after_calls_that_overlap(two_blas_threads, leaving):
    calls = one_blas_thread(), one_blas_thread()
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        threads = first, second
        for thread, call in zip(threads, calls, strict=True):
            thread.submit(call.__enter__).result()
        during = blas_threads()
        for index in leaving:
            threads[index].submit(calls[index].__exit__, None, None, None).result()
        assert (during, blas_threads()) == ({1}, {2})


def test_a_child_that_is_forked_during_another_threads_call_gets_blas_back(two_blas_threads):
    call = one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        other.submit(call.__enter__).result()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            in_child = pool.apply_async(blas_threads).get(60)
        in_parent = blas_threads()
        other.submit(call.__exit__, None, None, None).result()
    assert (in_parent, in_child) == ({1}, {2})


@pytest.mark.parametrize("value", ["abc", "2.5", "0", "-1"])
def test_a_bad_thread_count_is_named_without_a_traceback(monkeypatch, value):
    monkeypatch.setenv("NUMBA_NUM_THREADS", value)
    run = subprocess.run([sys.executable, "-m", "bss", "list"], capture_output=True, text=True)
    expected = f"error: NUMBA_NUM_THREADS must be a positive whole number, not '{value}'\n"
    assert (run.returncode, run.stderr) == (2, expected)


@pytest.mark.parametrize("step", [1, 3, 7, 50, 200])
def test_thinning_in_spans_takes_the_same_samples_as_a_slice(monkeypatch, tmp_path, step):
    monkeypatch.setattr(scratch, "SPAN_SAMPLES", 16)
    with scratch.on_disk(tmp_path):
        np.testing.assert_array_equal(scratch.thinned(np.arange(101), step), np.arange(101)[::step])
