from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info

from meshes.support.threads import in_parallel, threaded_blas, using_threads


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_overlapping_callers_leave_blas_as_they_found_it():
    with using_threads(1):  # Loads SciPy's BLAS.
        pass
    first, second = using_threads(2), using_threads(2)
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        before = blas_threads()
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        one.submit(first.__exit__, None, None, None).result()
        assert blas_threads() == {1}
        other.submit(second.__exit__, None, None, None).result()
        assert blas_threads() == before


def test_blas_gets_the_threads_for_a_while():
    with using_threads(2):
        with threaded_blas():
            assert blas_threads() == {2}
        assert blas_threads() == {1}


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_the_ranges_tile_the_count_and_their_results_keep_their_order(threads):
    with using_threads(threads):
        assert [k for part in in_parallel(range, 100) for k in part] == list(range(100))


@pytest.mark.parametrize("failing", [0, 7, 15])
def test_an_error_in_any_range_reaches_the_caller(failing):
    with using_threads(2), pytest.raises(ZeroDivisionError):
        in_parallel(lambda start, stop: 1 / (start - failing), 16)
