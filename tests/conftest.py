import gc

import pytest

gc.set_threshold(50_000, 100, 50)  # as in the workers: provers make many small trees and few cycles


def pytest_collection_finish():
    gc.freeze()  # modules and parameters are never garbage


@pytest.fixture(autouse=True, scope="session")
def _cache_of_its_own(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SYMQUEUE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
