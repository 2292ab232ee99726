import pytest

from planner.api.warm_up import compile_kernels


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """A limit must not be spent on the first compilation."""
    compile_kernels()
