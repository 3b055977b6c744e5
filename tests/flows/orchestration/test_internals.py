"""What we use of Prefect's internals is there, and its loss would only cost time."""

import pkgutil

from prefect.server.utilities.messaging.memory import Topic

from flows.orchestration import prefect_records, server_process


def test_queues_that_cannot_be_seen_count_as_full(monkeypatch):
    monkeypatch.setattr(Topic, "_topics", {})
    subscription = Topic.by_name("made-up").subscribe()
    assert not server_process.has_queued_events()
    monkeypatch.delattr(subscription, "_queue")
    assert server_process.has_queued_events()


def test_a_sender_that_has_gone_does_not_keep_the_next_from_being_flushed(monkeypatch):
    flushed = []
    for name in prefect_records._SENDERS:
        monkeypatch.setattr(pkgutil.resolve_name(name), "drain_all", lambda timeout: flushed.append(timeout))
    monkeypatch.setattr(prefect_records, "_SENDERS", ("prefect.gone:Worker", *prefect_records._SENDERS))
    prefect_records.flush_records()
    assert len(flushed) == 2
