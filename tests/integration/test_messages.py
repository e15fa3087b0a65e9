import pytest
from celery import Celery
from kombu.exceptions import ContentDisallowed

from jitney.jobs.messages import RUN_JOB, SOLVER_QUEUE, celery_config
from jitney_workers.app import make_app
from tests.running import make_settings


def test_a_worker_reads_json_and_nothing_else(broker_url):
    worker = make_app(make_settings(broker_url=broker_url))
    with Celery(set_as_current=False) as sender:
        sender.conf.update(celery_config(broker_url))
        sender.send_task(RUN_JOB, (7,))
        sender.send_task(RUN_JOB, (8,), serializer="pickle")
    with worker, worker.connection() as connection:
        accept = worker.amqp.TaskConsumer(connection.default_channel).accept
        queue = worker.amqp.queues[SOLVER_QUEUE](connection.default_channel)
        assert queue.get(accept=accept).decode()[0] == [7]
        with pytest.raises(ContentDisallowed):
            queue.get(accept=accept).decode()
