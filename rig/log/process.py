"""The process that writes a real-time run's log. If the runner dies, it closes the log."""

from contextlib import suppress

from reduction.errors import InputError
from reduction.logs.layout import Outcome
from rig.child_process import Parent
from rig.log.writer import Batch, LogWriter


def _joined(batches: list[Batch]) -> Batch:
    whole = Batch()
    for batch in batches:
        for table, parts in batch.tables.items():
            whole.tables.setdefault(table, []).extend(parts)
        whole.events += batch.events
        whole.last = batch.last
    return whole


def serve() -> None:
    runner = Parent(deaf=True)
    try:
        writer = LogWriter(*runner.receive())
    except InputError as error:
        runner.send(str(error))
        return
    outcome = Outcome("interrupted", "crash", "The process that ran the test died.")
    try:
        with suppress(EOFError, OSError):
            while True:
                runner.send(writer.failure)
                items = runner.receive()
                writer.commit(_joined([item for item in items if isinstance(item, Batch)]))
                if isinstance(items[-1], Outcome):
                    outcome = items[-1]
                    break
    finally:
        outcome = writer.close(outcome)
    with suppress(OSError):
        runner.send(outcome)


if __name__ == "__main__":
    serve()
