#!/usr/bin/env python3
"""Runs commands with the real curl against a server on loopback, and writes what came to tests/fixtures/curl.jsonl.

    curl.py      with curl 8.3 or later first on the PATH
"""
import http.server
import json
import os
import subprocess
import tempfile
import threading
from pathlib import Path

# Each command is given to bash as it stands. The server is curl's proxy, so that no name is looked up.
COMMANDS = r"""
curl http://store.test/a -e http://from.test/page
curl http://store.test/a -e 'http://from.test/page;auto'
curl http://store.test/a -e ';auto'
curl http://store.test/a -e http://from.test/ -H 'Referer: http://other.test/'
curl http://store.test/a -A 'tool/1.0 (x; y)'
curl http://store.test/a -Aone -A two
curl http://store.test/a -A one -H 'User-Agent:'
curl http://store.test/a -A ''
curl http://store.test/a -r 0-99
curl http://store.test/a -r 500
curl http://store.test/a -r -500
curl http://store.test/a --range 0-0,-1
curl http://store.test/a -r 0-9 -H 'Range: bytes=1-2'
curl http://store.test/a -r 0-4 -T body.txt
curl http://store.test/a -r 0-4 -d abc
curl http://store.test/a -C 400
curl http://store.test/a -C 0
curl http://store.test/a -z 'Fri, 14 Mar 2025 12:00:00 GMT'
curl http://store.test/a -z '-14 Mar 2025'
curl http://store.test/a -z '+20250314 08:30'
curl http://store.test/a -z 'Fri, 14 Mar 2025 12:00:00 +0200'
curl http://store.test/a -z 'Mar 14 2025 01:02:03'
curl http://store.test/a -b 'a=1; b=2' -b c=3
curl -H 'X-One: 1' -d a http://store.test/a --next -H 'X-Two: 2' http://store.test/b
curl -sI http://store.test/a -: -X DELETE http://store.test/b -: -T body.txt http://store.test/c/
curl -H 'X-Both: 1' http://store.test/a http://store.test/b
curl -T body.txt http://store.test/a http://store.test/b
curl --url http://store.test/a --url store.test/b
curl store.test/a store.test/b
curl --variable key=a/b --expand-url 'http://store.test/{{key}}?k={{key:url}}'
curl --variable 'v= a "b" ' --expand-data '{"v":"{{v:trim:json}}"}' http://store.test/a
curl --variable v=abc --expand-header 'X-V: {{v:b64}} \{{v}}' http://store.test/a
curl --variable v=YWJj --expand-variable 'w={{v:64dec}}{{v}}' --expand-user-agent '{{w}}' http://store.test/a
curl --variable v=1 -H 'X-V: {{v}}' http://store.test/a
curl --variable v=PUT http://store.test/a --next --expand-request '{{v}}' http://store.test/b
curl -G --no-get -d a=1 http://store.test/a
curl --path-as-is http://store.test/a/../b
curl --path-as-is --no-path-as-is http://store.test/a/../b
curl --url-query 'a=b c' --url-query '+d=%2F' 'http://store.test/a?z=1'
curl --request-target '/b?c' http://store.test/a
curl --json '{"a":' --json '1}' http://store.test/a
curl --data-binary @body.txt http://store.test/a
curl -d @body.txt -d x http://store.test/a
curl --data-urlencode n@body.txt http://store.test/a
curl -fsSL --retry 0 --max-time 5 -o /dev/null -w '%{http_code}' -- http://store.test/a
curl --header='X-A: b' --request=PUT http://store.test/a
time curl -XPUT http://store.test/a
env A=b C='d e' curl -XPUT http://store.test/a
A=b command curl -XPUT http://store.test/a
timeout 5 curl -XPUT http://store.test/a | head -1
answer=$(curl -s http://store.test/a -H 'X-A: (b)' -XPUT)
answer="$(curl -s -XPUT http://store.test/a)"
answer=`curl -s -XPUT http://store.test/a`
cd . && curl -XPUT http://store.test/a > out.txt 2>&1
if curl -f -XPUT http://store.test/a; then echo yes; fi
./bin/curl -XPUT http://store.test/a
"./bin/curl" -XPUT http://store.test/a
""".strip().splitlines()

# What curl adds by its build or by the body, and no signer covers.
IMPLIED = {"host", "content-length", "expect", "proxy-connection"}
received = []


class Recorder(http.server.BaseHTTPRequestHandler):
    def record(self):
        headers = [[name.lower(), value] for name, value in self.headers.items()
                   if name.lower() not in IMPLIED and value != "*/*" and not value.startswith("curl/")]
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        target = self.path.removeprefix("http://store.test")
        received.append({"method": self.command, "target": target, "headers": sorted(headers), "body": body})
        self.send_response(204)
        self.end_headers()

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = record

    def log_message(self, *_):
        pass


server = http.server.HTTPServer(("127.0.0.1", 0), Recorder)
threading.Thread(target=server.serve_forever, daemon=True).start()
with tempfile.TemporaryDirectory() as home, open(Path(__file__).parents[1] / "fixtures/curl.jsonl", "w") as out:
    Path(home, "body.txt").write_text("one two\nthree\n")
    Path(home, "bin").symlink_to(Path(subprocess.getoutput("command -v curl")).parent)
    variables = {"PATH": os.environ["PATH"], "HOME": home, "http_proxy": f"http://127.0.0.1:{server.server_port}"}
    for command in COMMANDS:
        received.clear()
        subprocess.run(["bash", "-c", command], cwd=home, env=variables, capture_output=True, timeout=10)
        assert received, command
        print(json.dumps({"command": command, "sent": received}), file=out)
