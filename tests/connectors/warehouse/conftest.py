import pytest

from connectors.warehouse import open_warehouse


@pytest.fixture
def warehouse(warehouse_url):
    with open_warehouse(warehouse_url) as opened:
        yield opened
