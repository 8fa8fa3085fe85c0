import socket
import warnings

from gyrescan.scans.execution import embedded


def test_a_port_that_another_run_takes_first_draws_no_warning(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as rival:
        found_free = f"127.0.0.1:{rival.getsockname()[1]}"
        monkeypatch.setattr(embedded, "_dashboard_address", lambda wanted: found_free)
        with warnings.catch_warnings(record=True, action="always") as said:
            embedded.EmbeddedCluster(0, None, ()).close()
    assert not [each for each in said if "in use" in str(each.message)]
