import threading

from cutstream.producer import Client
from cutstream.protocol.redis.gateway import Gateway
from cutstream.worker import Worker
from cutstream.worker.log.lease import Lease


def test_a_worker_that_is_left_at_once_keeps_its_link_open_for_the_last_command(redis_url, monkeypatch):
    releasing, closed, closed_too_soon = threading.Event(), threading.Event(), []
    release, close = Lease.release, Gateway.close

    def slow_release(lease, *arguments, **options):
        if threading.current_thread() is threading.main_thread():
            releasing.set()
            closed_too_soon.append(closed.wait(2))
        else:
            releasing.wait(30)
        release(lease, *arguments, **options)

    with Worker(redis_url).background(snapshot=False):
        with Client(redis_url) as client:
            client.flush()
        monkeypatch.setattr(Lease, "release", slow_release)
        monkeypatch.setattr(Gateway, "close", lambda gateway: (close(gateway), closed.set()))
    assert closed_too_soon == [False] and closed.wait(30)
