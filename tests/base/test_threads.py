import time

import pytest

from lifecore.base.threads import for_each


def test_every_piece_is_done_once():
    done = []
    for_each(done.append, range(500))
    assert sorted(done) == list(range(500))


@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt])
def test_the_first_pieces_error_is_raised_though_it_comes_later_and_the_rest_are_left(kind):
    begun = []

    def work(piece):
        begun.append(piece)
        time.sleep(0.05 * (piece == 3))
        if piece >= 3:
            raise kind(piece)

    with pytest.raises(kind, match=r"^3$"):
        for_each(work, range(100))
    assert len(begun) < 10
