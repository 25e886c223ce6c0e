import threading
import time

import pytest

from lifecore.base.threads import for_each, give_up_if_unwanted, in_turns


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


def test_pieces_are_begun_while_this_thread_does_something_else_whose_error_comes_first():
    failed = threading.Event()

    def work(piece):
        failed.set()
        raise ValueError(piece)

    def first():
        raise KeyError(failed.wait(30))

    with pytest.raises(KeyError, match="True"):
        in_turns(work, range(100), 2, first)


def test_when_told_to_stop_the_pieces_done_have_no_gap():
    done = []

    def work(piece):
        time.sleep(0.002)
        done.append(piece)

    in_turns(work, range(10_000), 4, goes_on=lambda: len(done) < 20)
    assert 20 <= len(done) < 10_000 and sorted(done) == list(range(len(done)))


def test_a_helper_gives_up_its_piece_when_this_thread_fails():
    begun, finished = threading.Event(), []

    def work(piece):
        begun.set()
        for _ in range(30_000):
            give_up_if_unwanted()
            time.sleep(0.001)
        finished.append(piece)

    def first():
        raise KeyError(begun.wait(30))

    with pytest.raises(KeyError, match="True"):
        in_turns(work, range(2), 2, first)
    assert not finished
