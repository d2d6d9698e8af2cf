import base64
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.api.http.calls import create, decide, ok, patch
from tests.databases import in_process
from tests.support import codes, command, eventually

KEY = bytes(range(32))


@pytest.fixture
def lims():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["content-length"]))
            status = server.status_for(json.loads(body))
            (server.taken if status == 204 else server.refused).append((self.headers, body))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.taken, server.refused, server.status_for = [], [], lambda _: 204
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


def config_for(lims, folder, more=""):
    path = folder / "bench.toml"
    secret = f"whsec_{base64.b64encode(KEY).decode()}"
    url = f"http://127.0.0.1:{lims.server_port}/hook"
    path.write_text(f'[webhooks.lims]\nurl = "{url}"\nsecret = "{secret}"\n{more}')
    return path


def test_a_message_is_signed_and_retried_across_a_restart(lims, tmp_path, database_url):
    config = config_for(lims, tmp_path)
    lims.status_for = lambda _: 500
    with in_process(tmp_path, database_url, config) as service:
        test = create(service, "sand-cone", sample_id="Muestra ñ")
        eventually(lambda: "webhook_failing" in codes(ok(service.get("/bench"))))
    lims.status_for = lambda _: 204
    with in_process(tmp_path, database_url, config):
        ((headers, body),) = eventually(lambda: lims.taken)

    assert headers["webhook-id"] == lims.refused[0][0]["webhook-id"]
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    expected = base64.b64encode(hmac.digest(KEY, signed, hashlib.sha256)).decode()
    assert headers["webhook-signature"] == f"v1,{expected}"
    message = json.loads(body)
    assert (message["type"], message["data"]["test_id"]) == ("test.created", test["id"])
    assert message["data"]["result"] == test["result"]


def test_a_refused_message_holds_back_no_other_and_actions_select(lims, tmp_path, start_service):
    service = start_service(config_for(lims, tmp_path, 'actions = ["created", "voided"]'))
    lims.status_for = lambda message: 400 if message["data"]["sample_id"] == "bad" else 204
    create(service, "paraffin", sample_id="bad")
    test = ok(patch(service, create(service, "paraffin"), project="P"))
    ok(decide(service, test, "void", reason="Wrong sample"))
    eventually(lambda: len(lims.taken) == 2)
    assert [json.loads(body)["type"] for _, body in lims.taken] == ["test.created", "test.voided"]


def test_a_move_carries_what_was_waiting_and_repeats_nothing(lims, tmp_path, database_url):
    def heard():
        return sorted(json.loads(body)["data"]["sample_id"] for _, body in lims.taken)

    config = config_for(lims, tmp_path, 'actions = ["created"]')
    url = database_url or f"sqlite:///{tmp_path / 'shared.sqlite3'}"
    lims.status_for = lambda message: 500 if "refused" in message["data"]["sample_id"] else 204
    for bench in "AB":
        with in_process(tmp_path / bench, None, config) as service:
            create(service, "paraffin", sample_id=f"{bench} sent")
            create(service, "paraffin", sample_id=f"{bench} refused")
            eventually(lambda: "webhook_failing" in codes(ok(service.get("/bench"))))
        with in_process(tmp_path / bench) as service:
            ok(patch(service, create(service, "paraffin", sample_id=f"{bench} late"), project="P"))
        assert command("move-store", "--data-dir", tmp_path / bench, "--database-url", url).stdout
    assert heard() == ["A sent", "B sent"]

    lims.status_for = lambda _: 204
    with in_process(tmp_path / "A", url, config) as service:
        eventually(lambda: len(lims.taken) >= 6)
        assert command("move-store", "--data-dir", tmp_path / "B", "--database-url", url).stdout
        create(service, "paraffin", sample_id="last")
        eventually(lambda: "last" in heard())
    owed = [f"{bench} {what}" for bench in "AB" for what in ("late", "refused", "sent")]
    assert heard() == [*owed, "last"]


@pytest.mark.postgres
def test_two_benches_send_each_message_once(lims, tmp_path, postgres):
    config, url = config_for(lims, tmp_path), postgres.new_database()
    with in_process(tmp_path / "a", url, config) as a, in_process(tmp_path / "b", url, config) as b:
        made = {create(bench, "paraffin")["id"] for bench in (a, b) * 5}
        eventually(lambda: len(lims.taken) >= len(made))
    assert sorted(json.loads(body)["data"]["test_id"] for _, body in lims.taken) == sorted(made)
