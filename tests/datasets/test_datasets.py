import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import mne
import pytest

from mne_lowchan import datasets

CONTENT = b"timestamps,TP9\n0,1\n"


@pytest.fixture
def server(monkeypatch):
    """A loopback server that stands in for the host of the Muse file."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.n_requests += 1
            is_busy = self.server.n_requests <= self.server.n_failures
            self.send_response(503 if is_busy else self.server.status)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(self.server.body)

        def log_message(self, *args):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.n_requests, httpd.status, httpd.body = 0, 200, CONTENT
        httpd.n_failures = 0
        remote = datasets._MUSE._replace(
            url=f"http://127.0.0.1:{httpd.server_port}/muse.csv",
            sha256=hashlib.sha256(CONTENT).hexdigest(),
        )
        monkeypatch.setattr(datasets, "_MUSE", remote)
        monkeypatch.delenv("MNE_LOWCHAN_OFFLINE", raising=False)
        monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=lambda seconds: None))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        thread = threading.Thread(target=httpd.serve_forever, args=(0.01,))
        thread.start()
        yield httpd
        httpd.shutdown()
        thread.join()


def test_a_file_is_downloaded_once_into_mnes_data_folder(server, tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_DATA", str(tmp_path / "new"))
    fname = datasets.fetch_muse()
    assert fname.read_bytes() == CONTENT
    assert fname.is_relative_to(tmp_path / "new")
    assert datasets.fetch_muse() == fname
    assert server.n_requests == 1


def test_a_passing_failure_is_retried(server, tmp_path):
    server.n_failures = 2
    assert datasets.fetch_muse(path=tmp_path).read_bytes() == CONTENT
    assert server.n_requests == 3


def test_a_damaged_copy_is_replaced(server, tmp_path):
    datasets.fetch_muse(path=tmp_path).write_bytes(b"damaged")
    assert datasets.fetch_muse(path=tmp_path).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("status", "body", "cause"),
    [(404, CONTENT, "404"), (200, CONTENT[::-1], "checksum"), (200, CONTENT[:5], "muse_p300")],
    ids=["missing", "altered", "cut short"],
)
def test_a_failed_download_names_its_cause_and_leaves_no_file(
    server, tmp_path, status, body, cause
):
    server.status, server.body = status, body
    with pytest.raises(ConnectionError, match=cause):
        datasets.fetch_muse(path=tmp_path)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_offline_makes_no_request_but_uses_a_local_copy(server, tmp_path, monkeypatch):
    fname = datasets.fetch_muse(path=tmp_path)
    monkeypatch.setenv("MNE_LOWCHAN_OFFLINE", "1")
    assert datasets.fetch_muse(path=tmp_path) == fname
    fname.write_bytes(b"damaged")
    with pytest.raises(ConnectionError, match="MNE_LOWCHAN_OFFLINE"):
        datasets.fetch_muse(path=tmp_path)
    assert server.n_requests == 1


def test_motor_runs_come_from_mnes_fetcher_unless_offline(tmp_path, monkeypatch):
    def write_instead_of_downloading(fetcher, fname):
        (fetcher.abspath / fname).parent.mkdir(parents=True)
        (fetcher.abspath / fname).write_bytes(CONTENT)

    monkeypatch.setattr("pooch.Pooch.fetch", write_instead_of_downloading)
    monkeypatch.setenv("MNE_LOWCHAN_OFFLINE", "1")
    with pytest.raises(ConnectionError, match="MNE_LOWCHAN_OFFLINE"):
        datasets.fetch_motor(7, path=tmp_path)
    monkeypatch.setenv("MNE_LOWCHAN_OFFLINE", "0")
    fname = datasets.fetch_motor(7, path=tmp_path)
    assert [fname] == mne.datasets.eegbci.load_data(1, 7, path=tmp_path, update_path=False)
    monkeypatch.setenv("MNE_LOWCHAN_OFFLINE", "1")
    assert datasets.fetch_motor(7, path=tmp_path) == fname


def test_a_run_that_does_not_exist_is_refused():
    with pytest.raises(ValueError, match="1 to 14"):
        datasets.fetch_motor(15)


def test_checksums_are_those_of_the_published_files(data_dir):
    muse = gzip.decompress((data_dir / "muse_erp/P300/sub01_run1.csv.gz").read_bytes())
    neonatal = (data_dir / "neonatal/eeg_burst_eg.edf").read_bytes()
    assert hashlib.sha256(muse).hexdigest() == datasets._MUSE.sha256
    assert hashlib.sha256(neonatal).hexdigest() == datasets._NEONATAL.sha256
