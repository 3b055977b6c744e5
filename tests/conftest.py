from pathlib import Path

import pytest

pytest_plugins = ["tests.support.browser", "tests.support.databases"]


@pytest.fixture(scope="session")
def shared():
    """Third-party data, which is kept beside the checkout and never in it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("third-party data is not beside the checkout")
    return folder
