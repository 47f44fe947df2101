"""Do one piece of work, and print the kernel's counts of this network namespace's traffic.

The counts include what compiled libraries and worker processes attempt.
"""

import json
import socket
import sys
from pathlib import Path

import mne_lowchan as lc
from mne_lowchan._cli import main


def in_python():
    raw = lc.read_raw("in/a_raw.fif", preload=True)
    lc.StreamCleaner(raw.info).process(raw.get_data())
    Path("out").mkdir()
    lc.clean(raw).save("out/a_raw.fif")


def with_report():
    assert main(["clean", "in/a_raw.fif", "-o", "a.edf", "--report"]) == 0


def on_joblib():
    assert main(["clean", "in", "-o", "out", "--jobs", "2"]) == 0


def on_dask():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        assert main(["clean", "in", "-o", "out", "--scheduler", cluster.scheduler_address]) == 0


def leave_traces():
    """Do what cleaning must not, with servers of our own."""
    (Path.home() / ".device-id").touch()
    with socket.create_server(("127.0.0.1", 0)) as server:
        socket.create_connection(server.getsockname()).close()
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        server.sendto(b"?", server.getsockname())


def count_traffic():
    lines = [line.split() for line in Path("/proc/net/snmp").read_text().splitlines()]
    counts = {
        names[0].rstrip(":") + name: int(value)
        for names, values in zip(lines[::2], lines[1::2], strict=True)
        for name, value in zip(names[1:], values[1:], strict=True)
    }
    if (ipv6 := Path("/proc/net/snmp6")).exists():
        rows = (line.split() for line in ipv6.read_text().splitlines())
        counts |= {name: int(value) for name, value in rows}
    return {
        "beyond_loopback": counts["IpOutNoRoutes"] + counts.get("Ip6OutNoRoutes", 0),
        "datagrams": counts["UdpOutDatagrams"] + counts.get("Udp6OutDatagrams", 0),
        "connections": counts["TcpActiveOpens"],
    }


if __name__ == "__main__":
    globals()[sys.argv[1]]()
    print(json.dumps(count_traffic()))
