import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from crosscheck._threads import one_thread


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_blas_has_one_thread_within_and_the_callers_count_afterwards_even_after_an_error():
    with one_thread():
        pass  # loads every BLAS
    with threadpool_limits(2, "blas"):
        with pytest.raises(KeyError), one_thread():
            assert blas_threads() == {1}
            raise KeyError
        assert blas_threads() == {2}
