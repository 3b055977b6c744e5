import pytest

from flows.runtime.compiling import SHARES
from lotcore.api import warming


@pytest.mark.parametrize("share", SHARES)
def test_each_share_runs_since_the_demo_would_not_tell(share):
    assert all(plan.quantities.sum() > 0 for plan in getattr(warming, share)())
