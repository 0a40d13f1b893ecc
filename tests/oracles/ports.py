#!/usr/bin/env python3
"""Sign requests as buggy ports to other languages would, and write ../fixtures/ports.jsonl.

    python tests/oracles/ports.py

Each port is a small correct signer with one step replaced, or with one change made after signing.
"""

import gzip
import hashlib
import hmac
import json
import re
import unicodedata
from base64 import b64encode
from datetime import datetime
from pathlib import Path
from urllib.parse import quote, unquote

KEY_ID = "AKIDEXAMPLE"
SECRET = "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY"
TOKEN = "FwoGZXIvYXdzEBYaDHqa0A+EXAMPLE/TOKENq5Zw=="


def raw(text):
    return text.encode() if isinstance(text, str) else text


class SigV4:
    """Every step is a method, so that a port can replace it."""

    method, host, path, query, body = "GET", "abc123.execute-api.eu-west-3.amazonaws.com", "/prod/items", "", ""
    headers, secret, now = {}, SECRET, datetime(2024, 12, 30, 16, 7, 9)
    algorithm, prefix, region, service, date_header = "AWS4-HMAC-SHA256", "AWS4", "eu-west-3", "execute-api", "X-Amz-Date"

    def __init__(self, **changes):
        self.__dict__.update(changes)

    def step(self, name, *arguments):
        """A replaced step takes the signer too, so that it can call the right one."""
        return getattr(self, name)(*([self] if name in self.__dict__ else []), *arguments)

    def stamp(self):
        return self.now.strftime("%Y%m%dT%H%M%SZ")

    def scope(self):
        return [self.now.strftime("%Y%m%d"), self.region, self.service, self.prefix.lower() + "_request"]

    def encode(self, text):
        return quote(text, safe="")

    def digest(self, text):
        return hashlib.sha256(raw(text)).hexdigest()

    def mac(self, key, text):
        return hmac.digest(raw(key), raw(text), "sha256")

    def sent_headers(self):
        return {"Host": self.host, self.date_header: SigV4.stamp(self), **self.headers}

    def signed_headers(self):
        return sorted((name.lower(), value) for name, value in self.sent_headers().items())

    def canonical_path(self):
        return "/".join(self.step("encode", segment) for segment in self.path.split("/"))

    def params(self):
        return [tuple(map(unquote, pair.partition("=")[::2])) for pair in self.sent_query().split("&") if pair]

    def sent_query(self):
        return self.query

    def canonical_query(self):
        pairs = sorted(tuple(self.step("encode", side) for side in pair) for pair in self.step("params"))
        return "&".join(map("=".join, pairs))

    def payload(self):
        return self.step("digest", self.body)

    def lines(self):
        headers = self.step("signed_headers")
        return [self.method, self.step("canonical_path"), self.step("canonical_query"),
                "".join(f"{name}:{value}\n" for name, value in headers), ";".join(name for name, _ in headers),
                self.step("payload")]

    def canonical_request(self):
        return "\n".join(self.step("lines"))

    def string_to_sign(self):
        hashed = self.step("digest", self.step("canonical_request"))
        return "\n".join(filter(None, [self.algorithm, self.step("stamp"), "/".join(self.step("scope")), hashed]))

    def key(self):
        key = self.prefix + self.secret
        for part in self.step("scope"):
            key = self.step("mac", key, part)
        return key

    def signature(self):
        return self.step("mac", self.step("key"), self.step("string_to_sign")).hex()

    def credential(self):
        return "Credential=" + "/".join([KEY_ID, *SigV4.scope(self)])

    def names(self):
        return ";".join(sorted(name.lower() for name in self.sent_headers()))

    def carry(self, signature):
        """The query and the headers to send."""
        authorization = f"{self.algorithm} {self.credential()}, SignedHeaders={self.names()}, Signature={signature}"
        return self.query, {**self.sent_headers(), "Authorization": authorization}

    def on_the_way(self, request):
        return request

    def request(self):
        query, headers = self.carry(self.step("signature"))
        lines = [f"{self.method} {self.path}{'?' * bool(query)}{query} HTTP/1.1", *map(": ".join, headers.items())]
        head, _, body = raw(self.step("on_the_way", "\r\n".join([*lines, "", self.body]))).partition(b"\r\n\r\n")
        return head + (b"\r\nContent-Length: %d" % len(body) if body else b"") + b"\r\n\r\n" + body

    def printed(self):
        return f"CanonicalRequest:\n{self.step('canonical_request')}\nStringToSign:\n{self.step('string_to_sign')}\n"


class S3(SigV4):
    host, path, service = "photos.s3.eu-west-3.amazonaws.com", "/2024/cat.jpg", "s3"

    def canonical_path(self):
        return "/".join(self.step("encode", unquote(segment)) for segment in self.path.split("/"))

    def sent_headers(self):
        return {**super().sent_headers(), "X-Amz-Content-Sha256": self.payload()}

    def payload(self):
        return SigV4.digest(self, self.body)


class Presigned(S3):
    def sent_headers(self):
        return {"Host": self.host}

    def payload(self):
        return "UNSIGNED-PAYLOAD"

    def sent_query(self):
        own = (f"X-Amz-Algorithm={self.algorithm}&X-Amz-{quote(self.credential(), safe='=')}"
               f"&X-Amz-Date={SigV4.stamp(self)}&X-Amz-Expires=900&X-Amz-SignedHeaders=host")
        return "&".join(filter(None, [self.query, own]))

    def carry(self, signature):
        return f"{self.sent_query()}&X-Amz-Signature={signature}", self.sent_headers()


class Outscale(SigV4):
    method, host, path, body = "POST", "api.eu-west-2.outscale.com", "/api/v1/ReadVms", '{"DryRun":true}'
    algorithm, prefix, region, service, date_header = "OSC4-HMAC-SHA256", "OSC4", "eu-west-2", "api", "X-Osc-Date"


class Huawei(SigV4):
    host, path = "vpc.cn-north-4.myhuaweicloud.com", "/v1/vpcs/"
    algorithm, prefix, date_header = "SDK-HMAC-SHA256", "", "X-Sdk-Date"

    def scope(self):
        return []

    def credential(self):
        return f"Access={KEY_ID}"


class S3V2(SigV4):
    host, path = "s3.amazonaws.com", "/photos/cat.jpg"

    def stamp(self):
        return self.now.strftime("%a, %d %b %Y %H:%M:%S GMT")

    def sent_headers(self):
        return {"Host": self.host, "Date": S3V2.stamp(self), **self.headers}

    def lines(self):
        own = [f"{name}:{value}" for name, value in self.step("signed_headers") if name.startswith("x-amz-")]
        values = [self.headers.get(name, "") for name in ["Content-MD5", "Content-Type"]]
        return [self.method, *values, self.step("stamp"), *own, self.path]

    def string_to_sign(self):
        return "\n".join(self.step("lines"))

    def signature(self):
        return b64encode(hmac.digest(raw(self.secret), raw(self.step("string_to_sign")), "sha1")).decode()

    def carry(self, signature):
        return self.query, {**self.sent_headers(), "Authorization": f"AWS {KEY_ID}:{signature}"}

    def printed(self):
        return f"StringToSign:\n{self.step('string_to_sign')}\n"


def spelled(spell):
    return lambda _, text: spell(hashlib.sha256(raw(text)).digest())


def passing(convert):
    """Each HMAC's key has been through a string."""
    return lambda s, key, text: SigV4.mac(s, key if isinstance(key, str) else convert(key), text)


def headers(change):
    return lambda s: [change(name, value) for name, value in SigV4.signed_headers(s)]


def values(change):
    return lambda s: [(name, change(value)) for name, value in SigV4.params(s)]


def replacing(old, new):
    return lambda _, request: request.replace(old, new)


def compressed(_, request):
    head, _, body = raw(request).partition(b"\r\n\r\n")
    return head + b"\r\nContent-Encoding: gzip\r\n\r\n" + gzip.compress(body, mtime=0)


def biginteger(s):
    """The bug shows only in a signature that starts with a zero."""
    s.query = next(f"n={n}" for n in range(999) if SigV4(query=f"n={n}").signature().startswith("0"))
    return s


POST = dict(method="POST", body='{"name":"Zoé","url":"a/b?c&d","on":true}', headers={"Content-Type": "application/json"})

# A name, the parts at fault, words that a true finding has, and the port.
PORTS = [
    ("c#: BitConverter.ToString", "layout|payload", "dashes", SigV4(digest=spelled(lambda d: d.hex("-").upper()))),
    ("java: toHexString without a mask", "layout|payload", "ffffff",
     Huawei(digest=spelled(lambda d: "".join("%02x" % (b | 0xFFFFFF00 * (b > 127)) for b in d)))),
    ("java: BigInteger.toString(16)", "signature", "zero",
     biginteger(SigV4(signature=lambda s: SigV4.signature(s).lstrip("0")))),
    ("shell: sha256sum without cut", "layout|payload", "sha256sum", Outscale(digest=spelled(lambda d: d.hex() + "  -"))),
    ("go: sha256.New().Sum(body)", "payload", "Sum",
     SigV4(**POST, payload=lambda s: raw(s.body).hex() + SigV4.digest(s, ""))),
    ("dart: digest.bytes.toString()", "layout", "numbers", S3(digest=spelled(lambda d: str(list(d))))),

    ("js: a binary string as the next key", "key", "Latin-1", S3(mac=passing(lambda key: key.decode("latin-1")))),
    ("c#: Encoding.ASCII for keys", "key", "ASCII",
     SigV4(mac=passing(lambda key: bytes(b if b < 128 else 63 for b in key)))),
    ("shell: echo into each HMAC", "key", "newline",
     SigV4(key=lambda s: SigV4(mac=lambda t, key, text: SigV4.mac(t, key, text + "\n")).key())),
    ("c: sizeof counts the terminator", "layout", "zero byte",
     S3(digest=lambda s, text: SigV4.digest(s, text + "\0"))),
    ("c#: string length for byte length", "payload", "characters",
     SigV4(**POST, payload=lambda s: SigV4.digest(s, raw(s.body)[:len(s.body)]))),
    ("powershell: Encoding.Unicode throughout", "layout|key", "UTF-16",
     Huawei(digest=lambda s, text: SigV4.digest(s, text.encode("utf-16-le")),
            mac=lambda s, key, text: SigV4.mac(s, key.encode("utf-16-le"), text.encode("utf-16-le")))),

    ("go: %v of a header's slice", "headers", "[…]", SigV4(signed_headers=headers(lambda n, v: (n, f"[{v}]")))),
    ("python: parse_qs lists", "query", "['…']", SigV4(query="limit=5&tag=red", params=values(lambda v: str([v])))),
    ("swift: an interpolated optional", "headers", "Optional",
     S3(signed_headers=headers(lambda n, v: (n, f'Optional("{v}")' if n == "host" else v)))),
    ("js: a hash that is not awaited", "payload", "[object Promise]", SigV4(**POST, payload=lambda _: "[object Promise]")),
    ("java: a null Content-MD5", "headers", "null", S3V2(lines=lambda s: ["GET", "null", *S3V2.lines(s)[2:]])),
    ("python: a bool in the query", "query", "case", SigV4(query="all=true&n=1", params=values(str.capitalize))),
    ("docker: a variable that is not expanded", "key", "$AWS_SECRET_ACCESS_KEY", S3(secret="$AWS_SECRET_ACCESS_KEY")),
    ("python: str of the secret's bytes", "key", "b'…'", Outscale(secret=str(SECRET.encode()))),

    ("php: a loop that appends &", "query", "after the last",
     S3(path="/", query="list-type=2&prefix=a", canonical_query=lambda s: SigV4.canonical_query(s) + "&")),
    ("js: a numeric sort", "query", "number",
     SigV4(query="Id.1=a&Id.10=c&Id.2=b&Id.3=d&Id.4=e&Id.5=f&Id.6=g&Id.11=h",
           canonical_query=lambda _: "Id.1=a&Id.2=b&Id.3=d&Id.4=e&Id.5=f&Id.6=g&Id.10=c&Id.11=h")),
    ("python: an indented triple-quoted string", "layout", "indent",
     SigV4(string_to_sign=lambda s: SigV4.string_to_sign(s).replace("\n", "\n        "))),
    ("ruby: the query before the path", "layout", "swapped",
     SigV4(query="a=1", lines=lambda s: [SigV4.lines(s)[i] for i in (0, 2, 1, 3, 4, 5)])),
    ("go: a map's order", "headers", "order",
     SigV4(headers={"Accept": "text/csv", "X-Id": "7"},
           signed_headers=lambda s: [SigV4.signed_headers(s)[i] for i in (3, 1, 0, 2)])),

    ("js: escape()", "query", "%u",
     SigV4(query="q=%E6%9D%B1%E4%BA%AC", encode=lambda _, text: re.sub("[^ -~]", lambda m: "%%u%04X" % ord(m[0]), text))),
    ("c: %02X of a signed char", "path", "FFFFFF",
     S3(path="/caf%C3%A9.txt", encode=lambda s, text: SigV4.encode(s, text).replace("%", "%FFFFFF"))),
    ("c#: Path.Combine", "path", "\\", S3(canonical_path=lambda _: "/2024\\cat.jpg")),
    ("js: replace changes only the first", "path", "first",
     S3(path="/a%20b%20c.txt", canonical_path=lambda _: "/a%20b c.txt")),
    ("java: toLowerCase in a Turkish locale", "headers", "ı",
     SigV4(headers={"X-Request-ID": "7"}, signed_headers=headers(lambda n, v: (n.replace("-id", "-ıd"), v)))),

    ("shell: cut -d: of a header", "headers", "cut",
     S3(headers={"X-Amz-Meta-Link": "https://example.com/a"}, signed_headers=headers(lambda n, v: (n, v.split(":")[0])))),
    ("js: split('=') of a token", "query", "cut",
     Presigned(query="X-Amz-Security-Token=" + quote(TOKEN, safe=""), params=values(lambda v: v.split("=")[0]))),
    ("php: urldecode before explode", "query", "split",
     SigV4(query="q=fish%26chips&z=1", canonical_query=lambda _: "chips=&q=fish&z=1")),

    ("java: YYYY for yyyy", "time", "week", SigV4(stamp=lambda s: s.now.strftime("%G%m%dT%H%M%SZ"))),
    ("c#: mm for MM in the key", "key", "minutes",
     SigV4(key=lambda s: SigV4(scope=lambda t: [t.now.strftime("%Y%M%d"), *SigV4.scope(t)[1:]]).key())),
    ("php: h for H", "time", "12-hour", S3V2(stamp=lambda s: s.now.strftime("%a, %d %b %Y %I:%M:%S GMT"))),

    ("mail: an HTML link", "query", "&amp;", Presigned(on_the_way=replacing("&", "&amp;"))),
    ("proxy: a port is dropped", "headers", "30317",
     Presigned(host="store.example.com:30317", on_the_way=replacing(":30317", ""))),
    ("okhttp: a gzip interceptor", "payload", "gzip", Outscale(on_the_way=compressed)),
    ("a typo in the secret", "key", "19", S3(secret=SECRET[:18] + "6" + SECRET[19:])),
]


def line(name, part, words, port):
    # Latin-1 keeps every byte of a compressed body.
    return {"name": name, "part": part, "words": words, "request": port.request().decode("latin-1"),
            "printed": port.printed()}


if __name__ == "__main__":
    fixture = Path(__file__).resolve().parent.parent / "fixtures" / "ports.jsonl"
    fixture.write_bytes("".join(json.dumps(line(*port)) + "\n" for port in PORTS).encode())
