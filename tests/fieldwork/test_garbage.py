import gc

import pytest

from rovermon.fieldwork.garbage import uncollected


def test_collection_comes_back_after_the_outermost_pause_even_on_an_error():
    @uncollected()
    def work():
        with uncollected():
            pass
        assert not gc.isenabled()
        raise KeyError

    with pytest.raises(KeyError):
        work()
    assert gc.isenabled()
