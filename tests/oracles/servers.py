#!/usr/bin/env python3
"""Sends odd requests, signed by AWS's rules, to an S3-compatible server on loopback, and prints each exchange.

    servers.py NAME >> tests/fixtures/servers.jsonl

It takes S3_ENDPOINT, S3_ACCESS_KEY, S3_SECRET_KEY and S3_REGION from the environment. The bucket need not exist: a
server answers 404 only after it has accepted the signature.
"""
import base64
import hashlib
import hmac
import json
import os
import socket
import sys
from datetime import datetime, timedelta, timezone
from urllib.parse import quote, unquote, urlsplit

HOST = urlsplit(os.environ["S3_ENDPOINT"]).netloc
KEY, SECRET, REGION = (os.environ[f"S3_{name}"] for name in ("ACCESS_KEY", "SECRET_KEY", "REGION"))
EMPTY = hashlib.sha256(b"").hexdigest()
HTTP_DATE = "%a, %d %b %Y %H:%M:%S GMT"


def v4(target="/photos/cat.jpg", extra=(), unsent=(), key=KEY, secret=SECRET, region=REGION, service="s3",
       payload=EMPTY, hours_ago=0, http_date=False, path_as_sent=False):
    time = datetime.now(timezone.utc) - timedelta(hours=hours_ago)
    stamp = time.strftime("%Y%m%dT%H%M%SZ")
    headers = [("host", HOST), ("date", time.strftime(HTTP_DATE)) if http_date else ("x-amz-date", stamp), *extra]
    headers += [("x-amz-content-sha256", payload)] if payload else []
    path, _, query = target.partition("?")
    pairs = sorted([quote(unquote(part), safe="") for part in pair.split("=", 1)] for pair in query.split("&") if pair)
    names = sorted({name for name, _ in headers})
    lines = "".join(f"{name}:{','.join(' '.join(v.split()) for n, v in headers if n == name)}\n" for name in names)
    canonical = "\n".join(["GET", path if path_as_sent else quote(unquote(path)), "&".join(map("=".join, pairs)), lines,
                           ";".join(names), payload or EMPTY])
    scope = [stamp[:8], region, service, "aws4_request"]
    mac = f"AWS4{secret}".encode()
    for step in [*scope, "\n".join(["AWS4-HMAC-SHA256", stamp, "/".join(scope), hashlib.sha256(canonical.encode()).hexdigest()])]:
        mac = hmac.digest(mac, step.encode(), "sha256")
    authorization = f"AWS4-HMAC-SHA256 Credential={key}/{'/'.join(scope)}, SignedHeaders={';'.join(names)}, Signature={mac.hex()}"
    return message(target, [*(header for header in headers if header[0] not in unsent), ("authorization", authorization)])


def v2(target):
    date = datetime.now(timezone.utc).strftime(HTTP_DATE)
    mac = hmac.digest(SECRET.encode(), f"GET\n\n\n{date}\n{target}".encode(), "sha1")
    return message(target, [("host", HOST), ("date", date), ("authorization", f"AWS {KEY}:{base64.b64encode(mac).decode()}")])


def message(target, headers):
    lines = [f"GET {target} HTTP/1.1", *(f"{name}: {value}" for name, value in headers), "connection: close", "", ""]
    return "\r\n".join(lines)


REQUESTS = {
    "plain": v4(),
    "wrong-secret": v4(secret=SECRET[::-1]),
    "unknown-key": v4(key=KEY[:-4] + "0000"),
    "raw-equals-in-path": v4("/photos/year=2026/cat.jpg"),
    "path-signed-as-sent": v4("/photos/year=2026/cat.jpg", path_as_sent=True),
    "name-starts-another": v4("/photos/cat.jpg?tag=1&tag-set=2"),
    "repeated-parameter": v4("/photos/cat.jpg?tag=2&tag=1"),
    "raw-semicolon": v4("/photos/cat.jpg?response-content-disposition=attachment;filename"),
    "doubled-space": v4(extra=[("x-amz-meta-note", "a  b")]),
    "repeated-header": v4(extra=[("x-amz-meta-note", "a"), ("x-amz-meta-note", "b")]),
    "signed-header-absent": v4(extra=[("content-type", "text/plain")], unsent=["content-type"]),
    "no-content-hash": v4(payload=None),
    "bad-content-hash": v4(payload="none"),
    "http-date": v4(http_date=True),
    "other-region": v4(region="eu-west-9"),
    "other-service": v4(service="sqs"),
    "two-days-old": v4(hours_ago=49.2),
    "stray-token": v4(extra=[("x-amz-security-token", "FwoGZXIvYXdzEXAMPLETOKEN")]),
    "no-signature-field": v4().replace(", Signature=", ", Sign="),
    "v2": v2("/photos/cat.jpg"),
    "v2-space": v2("/photos/a%20cat.jpg"),
}

for name, request in REQUESTS.items():
    with socket.create_connection(HOST.split(":"), timeout=120) as connection:
        connection.sendall(request.encode())
        response = connection.makefile("rb").read().decode()
    print(json.dumps({"server": sys.argv[1], "name": name, "request": request, "response": response}))
