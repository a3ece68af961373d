import pytest


@pytest.fixture(autouse=True, scope="module")
def kernel_cache(tmp_path_factory):
    """Keep compiled kernels out of the home folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SYMQUEUE_CACHE", str(tmp_path_factory.getbasetemp() / "kernels"))
        yield
