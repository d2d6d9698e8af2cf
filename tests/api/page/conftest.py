from contextlib import ExitStack

import pytest

from tests.api.page.browsing import Visit, chromium, simulated_service


# Not for the whole session: Playwright's event loop would be in the way of other tests.
@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def service(tmp_path_factory):
    # The press waits for a recorder that a busy machine has held up, so its curve has no holes.
    bench = {"soak_speed": 80_000, "sample_rate_hz": 50, "longest_step_s": 3}
    folder = tmp_path_factory.mktemp("page")
    with simulated_service(folder, loads=("modbus", "ring"), **bench) as client:
        yield client


@pytest.fixture(scope="package")
def window(browser):
    """Tests take turns in it, since opening one costs more than most of them do."""
    return Visit(browser)


@pytest.fixture
def visit(window, service):
    """The page loaded anew, with nothing remembered."""
    with window.at(service):
        yield window


@pytest.fixture(scope="module")
def desk(window, service):
    """In place of `visit`, for a module whose tests only fill in sheets: the page loads once."""
    with window.at(service):
        yield window


@pytest.fixture
def own_window(browser, service):
    """Opens one for a test that changes its clock, its language or its size."""
    with ExitStack() as opened:

        def visit(**options):
            window = Visit(browser, **options)
            opened.callback(window.context.close)
            return opened.enter_context(window.at(service))

        yield visit
