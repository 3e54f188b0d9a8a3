"""The terminal dashboard. It computes nothing: every figure comes from a job or from the runner."""

import os
import signal


def open_dashboard() -> None:
    """Run the dashboard on the working folder, until the operator quits."""
    from rig.child_process import STOP_SIGNALS
    from rig.dashboard.app import Dashboard

    app = Dashboard()

    def leave(number: int, _: object) -> None:
        if number == getattr(signal, "SIGHUP", None):  # no terminal is left to restore
            app.shut_down()
            os._exit(128 + number)
        app.call_later(app.exit)

    for number in STOP_SIGNALS:
        signal.signal(number, leave)
    try:
        app.run()
    finally:
        app.shut_down()
    if app.test_run and (exit_message := app.test_run.exit_message):
        print(exit_message)
