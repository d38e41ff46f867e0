import pytest

from coloc_ros.evaluation.link import Inbox


def test_a_belief_arrives_after_the_delay_and_in_order():
    inbox = Inbox("a", loss=0, delay=0.5, seed=0)
    inbox.send(1.0, "first")
    inbox.send(1.2, "second")
    assert [inbox.receive(t) for t in (1.4, 1.5, 9.0, 9.1)] == [[], ["first"], ["second"], []]


def test_loss_is_seeded_and_differs_between_receivers():
    def heard(robot):
        inbox = Inbox(robot, loss=0.3, delay=0, seed=4)
        for n in range(2000):
            inbox.send(0.0, n)
        return inbox.receive(0.0)

    assert heard("a") == heard("a") != heard("b")
    assert len(heard("a")) == pytest.approx(1400, abs=70)
