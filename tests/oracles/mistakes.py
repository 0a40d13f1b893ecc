#!/usr/bin/env python3
"""Sign requests as faulty clients would and write ../fixtures/mistakes.jsonl.

    python tests/oracles/mistakes.py

Nothing here encodes, sorts or normalises a path or a query. Each entry spells out what is sent and
the wrong text that was signed; the rest comes from its scheme's defaults.
"""

import hashlib
import hmac
import json
from base64 import b64decode, b64encode, encodebytes, urlsafe_b64encode
from pathlib import Path
from urllib.parse import quote_plus

KEY_ID = "AKIDEXAMPLE"
SECRET = "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY"
OTHER_SECRET = "je7MtGbClwBF/2Zp9Utk/h3yCo8nvbEXAMPLEKEY"
DAY, TIME, DATE = "20150830", "20150830T123600Z", "Sun, 30 Aug 2015 12:36:00 GMT"
EPOCH, RFC_3339 = "1440938160", "2015-08-30T12:36:00Z"
API = "abc123.execute-api.us-east-1.amazonaws.com"
BUCKET = "photos.s3.us-east-1.amazonaws.com"
UNSIGNED = "UNSIGNED-PAYLOAD"
JSON = '{"name":"Zoé","tags":[1,2]}'


def raw(text):
    return text.encode() if isinstance(text, str) else text


def sha(text):
    return hashlib.sha256(raw(text)).hexdigest()


def b64(data):
    return b64encode(raw(data)).decode()


def mac(key, message, digest="sha256"):
    return hmac.digest(raw(key), raw(message), digest)


def chain(key, steps, step=mac):
    """The signing key: one HMAC for each part of `steps`."""
    for part in steps.split("/"):
        key = step(key, part)
    return key


# An entry overrides these fields of its scheme; `fields` go into the fixture's line as they are.
# Sent:   verb, target, host, send (more headers), body, declared (the content-hash header),
#         listed (SignedHeaders, else every header), auth (the URL's signing parameters).
# Signed: method, path, query, lines, names (else as listed), payload (else the body's hash),
#         layout, and for the V4 family digest, time, scope and to_sign.
# Key:    prefix, secret and steps, or key. Then mac signs, and spell writes the signature.
# In `lines`, {own} stands for the right lines of the headers that the scheme always sends.
COMMON = dict(verb="GET", target="/", path="/", query="", send=[], body="", lines="{own}",
              prefix="", secret=SECRET, credential="", auth="", mac=mac)
V4 = dict(COMMON, layout="{method}\n{path}\n{query}\n{lines}\n{names}\n{payload}", digest=sha,
          to_sign="{algorithm}\n{time}\n{scope}\n{hash}", time=TIME, spell=bytes.hex,
          algorithm="AWS4-HMAC-SHA256", prefix="AWS4", always=[f"X-Amz-Date: {TIME}"],
          own="host:{host}\nx-amz-date:{time}\n",
          carrier="{algorithm} Credential={id}/{credential}, SignedHeaders={listed}, Signature={mac}")
SIGV4 = dict(V4, host=API, credential=f"{DAY}/us-east-1/execute-api/aws4_request")
S3 = dict(V4, host=BUCKET, credential=f"{DAY}/us-east-1/s3/aws4_request",
          always=["X-Amz-Content-Sha256: {declared}", f"X-Amz-Date: {TIME}"],
          own="host:{host}\nx-amz-content-sha256:{declared}\nx-amz-date:{time}\n")
PRESIGNED = (f"X-Amz-Algorithm=AWS4-HMAC-SHA256&X-Amz-Credential={KEY_ID}%2F{DAY}%2Fus-east-1%2Fs3"
             f"%2Faws4_request&X-Amz-Date={TIME}&X-Amz-Expires=3600&X-Amz-SignedHeaders=host")
S3_URL = dict(S3, always=[], own="host:{host}\n", auth=PRESIGNED, query=PRESIGNED, payload=UNSIGNED,
              target="/cat.jpg", path="/cat.jpg", carrier="X-Amz-Signature={mac}")
IOT = PRESIGNED.replace("%2Fs3", "%2Fiotdevicegateway").replace("Expires=3600", "Security-Token=FwoGEXAMPLE")
OSC4 = dict(V4, host="api.eu-west-2.outscale.com", credential=f"{DAY}/eu-west-2/api/osc4_request",
            algorithm="OSC4-HMAC-SHA256", prefix="OSC4", always=[f"X-Osc-Date: {TIME}"],
            own="host:{host}\nx-osc-date:{time}\n", verb="POST", body='{"DryRun":true}',
            target="/api/v1/ReadVms", path="/api/v1/ReadVms")
HUAWEI = dict(V4, host="vpc.cn-north-4.myhuaweicloud.com", algorithm="SDK-HMAC-SHA256", prefix="",
              always=[f"X-Sdk-Date: {TIME}"], own="host:{host}\nx-sdk-date:{time}\n",
              target="/v1/vpcs", path="/v1/vpcs/", to_sign="{algorithm}\n{time}\n{hash}",
              carrier="{algorithm} Access={id}, SignedHeaders={listed}, Signature={mac}")
LIST = f"AWSAccessKeyId={KEY_ID}&Action=ListUsers"
STAMP = "SignatureMethod=HmacSHA256&SignatureVersion=2&Timestamp=2015-08-30T12%3A36%3A00Z"
SIGV2 = dict(COMMON, host="iam.amazonaws.com", always=[], own="{host}\n", auth=f"{LIST}&{STAMP}",
             query=f"{LIST}&{STAMP}", layout="{method}\n{lines}{path}\n{query}",
             spell=lambda m: quote_plus(b64(m)), carrier="Signature={mac}")
S3V2 = dict(COMMON, host="s3.amazonaws.com", always=[f"Date: {DATE}"], own=f"\n\n{DATE}\n",
            target="/photos/cat.jpg", path="/photos/cat.jpg", layout="{method}\n{lines}{path}{query}",
            mac=lambda key, text: mac(key, text, "sha1"), spell=b64, carrier="AWS {id}:{mac}")
S3V2_URL = dict(S3V2, always=[], own="\n\n1440941760\n", spell=SIGV2["spell"],
                auth=f"AWSAccessKeyId={KEY_ID}&Expires=1440941760", carrier="Signature={mac}")
OSS4 = dict(V4, host="photos.oss-cn-hangzhou.aliyuncs.com", algorithm="OSS4-HMAC-SHA256", prefix="aliyun_v4",
            credential=f"{DAY}/cn-hangzhou/oss/aliyun_v4_request", path="/photos/", payload=UNSIGNED, names="",
            always=[f"x-oss-content-sha256: {UNSIGNED}", f"x-oss-date: {TIME}"],
            own=f"x-oss-content-sha256:{UNSIGNED}\nx-oss-date:{TIME}\n",
            carrier="{algorithm} Credential={id}/{credential}, Signature={mac}")
TC3 = dict(V4, host="cvm.tencentcloudapi.com", algorithm="TC3-HMAC-SHA256", prefix="TC3", time=EPOCH,
           credential="2015-08-30/cvm/tc3_request", listed="content-type;host",
           always=["Content-Type: application/json", f"X-TC-Timestamp: {EPOCH}"],
           own="content-type:application/json\nhost:{host}\n")
ACS3 = dict(V4, host="ecs.cn-hangzhou.aliyuncs.com", algorithm="ACS3-HMAC-SHA256", prefix="",
            always=["x-acs-content-sha256: {declared}", f"x-acs-date: {RFC_3339}"], to_sign="{algorithm}\n{hash}",
            own="host:{host}\nx-acs-content-sha256:{declared}\n" f"x-acs-date:{RFC_3339}\n",
            carrier="{algorithm} Credential={id},SignedHeaders={listed},Signature={mac}")
RPC_QUERY = f"AccessKeyId={KEY_ID}&Action=List&SignatureMethod=HMAC-SHA1&SignatureVersion=1.0&Timestamp=2015-08-30T12%3A36%3A00Z"
RPC = dict(SIGV2, host=ACS3["host"], auth=RPC_QUERY, query=quote_plus(RPC_QUERY), layout="{method}&%2F&{query}",
           secret=SECRET + "&", mac=S3V2["mac"])
PERIOD = f"{EPOCH};1440939060"
COS = dict(COMMON, host="photos-125.cos.ap-beijing.myqcloud.com", method="get", always=[], own="host={host}", parameters="",
           layout="{method}\n{path}\n{query}\n{lines}\n", to_sign=f"sha1\n{PERIOD}\n" "{hash}\n",
           digest=lambda text: hashlib.sha1(raw(text)).hexdigest(), key=mac(SECRET, PERIOD, "sha1").hex(),
           mac=S3V2["mac"], spell=bytes.hex,
           carrier=f"q-sign-algorithm=sha1&q-ak={KEY_ID}&q-sign-time={PERIOD}&q-key-time={PERIOD}"
                   "&q-header-list={listed}&q-url-param-list={parameters}&q-signature={mac}")
AZURE = dict(COMMON, host="127.0.0.1:10000", target="/photos", path=f"/{KEY_ID}/photos", always=[f"x-ms-date: {DATE}"],
             own="\n" * 11 + f"x-ms-date:{DATE}\n", layout=S3V2["layout"], key=b64decode(SECRET), spell=b64,
             carrier="SharedKey {id}:{mac}")


def case(cause, scheme, target=None, fields=None, **changes):
    """One line of the fixture."""
    c = {**scheme, **changes}
    target = target or c["target"]
    c.setdefault("declared", sha(c["body"]))
    c.setdefault("payload", sha(c["body"]))
    c.setdefault("method", c["verb"])
    c.setdefault("scope", c["credential"])
    headers = [f"Host: {c['host']}", *(line.format(**c) for line in c["always"]), *c["send"]]
    c.setdefault("listed", ";".join(sorted({line.split(":")[0].lower() for line in headers})))
    c.setdefault("names", c["listed"])
    c["lines"] = c["lines"].replace("{own}", c["own"]).format(**c)

    signed = c["layout"].format(**c)
    text = c["to_sign"].format(**c, hash=c["digest"](signed)) if "to_sign" in c else signed
    key, steps = c["prefix"] + c["secret"], c.get("steps", c["credential"])
    key = c.get("key") or (chain(key, steps) if steps else key)
    carrier = c["carrier"].format(**{**c, "id": KEY_ID, "mac": c["spell"](c["mac"](key, text))})

    if c["auth"]:
        target += ("&" if "?" in target else "?") + f"{c['auth']}&{carrier}"
    else:
        headers.append(f"Authorization: {carrier}")
    if c["body"] and not any(line.startswith("Content-Length") for line in headers):
        headers.append(f"Content-Length: {len(raw(c['body']))}")
    request = "\r\n".join([f"{c['verb']} {target} HTTP/1.1", *headers, "", c["body"]])
    return {"id": cause, "request": request, "signed": signed, **(fields or {})}


POST = dict(SIGV4, verb="POST", body=JSON)
PUT = dict(S3, verb="PUT", target="/a.txt", path="/a.txt", body="hello, world\n")
PUT_V2 = dict(S3V2, verb="PUT", body="hello, world\n")
TAGS = ["X-Tag: pear", "X-Tag: apple", "X-Tag: quince"]
SCOPE = SIGV4["credential"]

MISTAKES = [
    case("method-lower-case", SIGV4, method="get"),
    case("method-lower-case", SIGV2, method="get"),
    case("method-other", S3_URL, method="PUT"),
    case("method-other", S3V2_URL, verb="HEAD", method="GET"),

    case("path-encoded-once", SIGV4, "/prod/a%20b", path="/prod/a%20b"),
    case("path-encoded-once", SIGV4, "/prod/a%20b:c", path="/prod/a%20b%3Ac"),
    case("path-encoded-twice", S3, "/a%20b.txt", path="/a%2520b.txt"),
    case("path-encoded-twice", HUAWEI, "/v1/a%20b", path="/v1/a%2520b/"),
    case("path-encoded-twice", SIGV4, "/prod/a%20b", path="/prod/a%252520b"),
    case("path-plus-kept", S3_URL, "/a%20b+c.txt", path="/a%20b%2Bc.txt"),
    case("path-plus-kept", S3, "/c++.txt", path="/c%2B%2B.txt"),
    case("path-copied", S3, "/day=1/a%20(1)%c3%a9.txt", path="/day=1/a%20(1)%c3%a9.txt"),
    case("path-copied", SIGV4, "/prod/users/zoe@example.com", path="/prod/users/zoe@example.com"),
    case("path-decoded", S3, "/my%20caf%C3%A9.txt", path="/my café.txt"),
    case("path-decoded", S3V2, "/photos/a%20b.jpg", path="/photos/a b.jpg"),
    case("path-respelled", S3V2, "/photos/day=1/a%20b.jpg", path="/photos/day%3D1/a%20b.jpg"),
    case("path-respelled", S3V2_URL, "/photos/%7Ezoe/a.jpg", path="/photos/~zoe/a.jpg"),
    case("path-tilde-encoded", S3, "/~zoe/a.txt", path="/%7Ezoe/a.txt"),
    case("path-marks-raw", S3, "/a%20%281%29%21.txt", path="/a%20(1)!.txt"),
    case("path-marks-raw", S3_URL, "/a%2A%281%29.txt", path="/a*%281%29.txt"),
    case("path-reserved-raw", S3, "/day%3D1/a%20b.txt", path="/day=1/a%20b.txt"),
    case("path-reserved-raw", S3_URL, "/day%3D1/12%3A30%20a%40b.txt", path="/day=1/12:30%20a@b.txt"),
    case("path-character-encoded-again", SIGV4, "/prod/@team/id=7", path="/prod/%40team/id%253D7"),
    case("path-lower-hex", S3, "/caf%C3%A9.txt", path="/caf%c3%a9.txt"),
    case("path-space-as-plus", S3, "/a%20b.txt", path="/a+b.txt"),
    case("path-slashes-encoded", S3, "/2024/06/a.txt", path="/2024%2F06%2Fa.txt"),
    case("path-slashes-encoded", SIGV4, "/prod/pets", path="%2Fprod%2Fpets"),
    case("path-latin-1", S3, "/caf%C3%A9.txt", path="/caf%E9.txt"),
    case("path-not-normalized", SIGV4, "/prod//a%20b", path="/prod//a%2520b"),
    case("path-not-normalized", SIGV4, "/prod/./a/../b//c", path="/prod/./a/../b//c"),
    case("path-normalized", S3, "/a/../b//c.txt", path="/b/c.txt"),
    case("path-normalized", S3_URL, "/a//b.txt", path="/a/b.txt"),
    case("path-slashes-merged-later", S3, "/2024/a.txt", path="//2024/a.txt"),
    case("path-slashes-merged-later", S3V2, path="/photos//cat.jpg"),
    case("path-no-leading-slash", S3, "/2024/a.txt", path="2024/a.txt"),
    case("path-no-leading-slash", SIGV2, path=""),
    case("path-final-slash-missing", SIGV4, "/prod/pets/", path="/prod/pets"),
    case("path-final-slash-missing", HUAWEI, path="/v1/vpcs"),
    case("path-final-slash-added", OSC4, path="/api/v1/ReadVms/"),
    case("path-bucket-missing", S3V2, "/cat.jpg", host="photos.s3.amazonaws.com", path="/cat.jpg"),
    case("path-start-missing", SIGV4, "/prod/pets/1", path="/pets/1"),
    case("path-start-missing", OSC4, path="/ReadVms"),
    case("path-bucket-added", S3_URL, path="/photos/cat.jpg"),
    case("path-prefix-added", SIGV4, "/pets", path="/prod/pets"),
    case("path-prefix-added", S3, "/photos/a.txt", host="files.example.com", path="/s3/photos/a.txt"),
    case("path-lower-cased", OSC4, path="/api/v1/readvms"),
    case("path-with-query", SIGV4, "/pets?limit=5", path="/pets?limit=5"),
    case("path-with-query", S3, "/a.txt?versionId=3", path="/a.txt%3FversionId%3D3"),

    case("query-unsorted", S3, "/?prefix=a/b&list-type=2", query="prefix=a%2Fb&list-type=2"),
    case("query-unsorted", SIGV2, "/?Version=2010-05-08", query=f"Version=2010-05-08&{LIST}&{STAMP}"),
    case("query-unsorted", S3V2, "/photos/cat.jpg?uploadId=7&partNumber=1", query="?uploadId=7&partNumber=1"),
    case("query-repeats-unsorted", SIGV4, "/?tag=b&tag=a&limit=5", query="limit=5&tag=b&tag=a"),
    case("query-repeats-unsorted", SIGV4, "/?limit=5&tag=b&tag=a", query="limit=5&tag=b&tag=a"),
    case("query-sorted-ignoring-case", SIGV4, "/?b=1&Zone=2&a=3", query="a=3&b=1&Zone=2"),
    case("query-sorted-ignoring-case", SIGV2, query=f"Action=ListUsers&AWSAccessKeyId={KEY_ID}&{STAMP}"),
    case("query-sorted-as-text", SIGV4, "/?id=1&id-type=2", query="id-type=2&id=1"),
    case("query-sorted-before-encoding", SIGV4, "/?z=3&a%5B%5D=1&a1=2", query="a1=2&a%5B%5D=1&z=3"),
    case("query-sorted-after-encoding", HUAWEI, "/v1/vpcs?z=3&a1=2&a%5B%5D=1", query="a%5B%5D=1&a1=2&z=3"),
    case("query-no-equals", S3, "/?acl", query="acl"),
    case("query-equals-added", S3V2, "/photos/cat.jpg?acl", query="?acl="),
    case("query-space-as-plus", S3, "/?prefix=a%20b", query="prefix=a+b"),
    case("query-space-as-plus", HUAWEI, "/v1/vpcs?name=a+b", query="name=a+b"),
    case("query-plus-raw", SIGV4, "/?token=ab+cd", query="token=ab%2Bcd"),
    case("query-slash-raw", S3, "/?prefix=a%2Fb", query="prefix=a/b"),
    case("query-slash-raw", S3_URL, query=PRESIGNED.replace("%2F", "/")),
    case("query-tilde-encoded", SIGV4, "/?user=~zoe", query="user=%7Ezoe"),
    case("query-marks-raw", SIGV4, "/?q=count%28%2A%29", query="q=count(*)"),
    case("query-lower-hex", S3, "/?prefix=a%2Fb", query="prefix=a%2fb"),
    case("query-lower-hex", SIGV2, query=f"{LIST}&{STAMP}".replace("%3A", "%3a")),
    case("query-escapes-copied", SIGV4, "/?z=%41&at=12:30%2f1", query="at=12:30%2f1&z=%41"),
    case("query-escapes-copied", S3V2_URL, "/photos/cat.jpg?response-content-type=image%2Fpng",
         query="?response-content-type=image%2Fpng"),
    case("query-decoded", SIGV4, "/?q=my%20caf%C3%A9", query="q=my café"),
    case("query-sorted-apart", S3_URL, "/cat.jpg?z=1&partNumber=2", query=f"partNumber=2&z=1&{PRESIGNED}"),
    case("query-names-not-encoded", SIGV4, "/?page%5Bsize%5D=a%20b", query="page[size]=a%20b"),
    case("query-encoded-twice", S3, "/?prefix=a%2Fb", query="prefix=a%252Fb"),
    case("query-not-decoded-first", SIGV4, "/?at=9:00&q=a%2Cb+c", query="at=9%3A00&q=a%252Cb%2Bc"),
    case("query-not-decoded-first", S3_URL, "/cat.jpg?versionId=a%2Fb", query=f"{PRESIGNED}&versionId=a%252Fb"),
    case("query-plus-as-space", SIGV4, "/?tz=%2B01", query="tz=%2001"),
    case("query-decoded-before-parsing", SIGV4, "/?q=R%26D", query="D=&q=R"),
    case("query-signed-not-sent", S3_URL,
         query=PRESIGNED.replace("&X-Amz-Cred", f"&X-Amz-Content-Sha256={UNSIGNED}&X-Amz-Cred")),
    case("query-signed-not-sent", S3_URL, auth=PRESIGNED.replace("&X-Amz-Expires=3600", "")),
    case("query-encoded-again-later", S3, "/?delimiter=/&prefix=a%2520b", query="delimiter=%2F&prefix=a%20b"),
    case("query-encoded-again-later", S3_URL, auth=PRESIGNED.replace("%2F", "%252F")),
    case("query-reserved-raw", SIGV4, "/?at=1%20May%2012%3A30", query="at=1%20May%2012:30"),
    case("query-reserved-raw", SIGV2, "/?Marker=a%20b", query=f"{LIST}&Marker=a%20b&{STAMP}".replace("%3A", ":")),
    case("query-latin-1", SIGV4, "/?q=caf%C3%A9", query="q=caf%E9"),
    case("query-copied", S3, "/?prefix=a/b&versions&delimiter=%2f", query="prefix=a/b&versions&delimiter=%2f"),
    case("query-leading-mark", SIGV4, "/?limit=5", query="?limit=5"),
    case("query-html-escaped", SIGV4, "/?a=1&b=2", query="a=1&amp;b=2"),
    case("query-all-signed", S3V2, "/photos/?marker=a&prefix=b", path="/photos/", query="?marker=a&prefix=b"),
    case("query-omitted", SIGV4, "/?a=1&b=2", query=""),
    case("query-omitted", S3V2, "/photos/cat.jpg?acl", query=""),
    case("query-last-repeat-only", SIGV4, "/?tag=a&tag=b&tag=c&z=1", query="tag=c&z=1"),
    case("query-first-repeat-only", SIGV4, "/?tag=a&tag=b&tag=c&z=1", query="tag=a&z=1"),
    case("query-empty-dropped", S3, "/?delimiter=&list-type=2&prefix=", query="list-type=2"),
    case("query-signing-parameters-left-out", S3_URL, "/cat.jpg?versionId=3", query="versionId=3"),
    case("query-signing-parameters-left-out", SIGV2, query="Action=ListUsers"),
    case("query-value-edited", S3_URL, auth=PRESIGNED.replace("Expires=3600", "Expires=86400")),
    case("query-token-signed", S3_URL, "/mqtt", path="/mqtt", host="a1b2c3-ats.iot.us-east-1.amazonaws.com",
         credential=f"{DAY}/us-east-1/iotdevicegateway/aws4_request", payload=sha(""), auth=IOT, query=IOT),
    case("query-parameter-left-out", S3_URL, "/cat.jpg?utm_source=mail", query=PRESIGNED),
    case("query-parameter-left-out", SIGV2, query=f"{LIST}&SignatureMethod=HmacSHA256&SignatureVersion=2"),

    case("headers-unsorted", SIGV4, send=["Accept: text/csv"], lines="{own}accept:text/csv\n",
         listed="host;x-amz-date;accept"),
    case("headers-unsorted", S3V2, send=["x-amz-meta-z: 1", "x-amz-acl: private"],
         lines="{own}x-amz-meta-z:1\nx-amz-acl:private\n"),
    case("headers-sorted-as-text", SIGV4, send=["X-Note: a", "X-Note-Id: 1"], lines="{own}x-note-id:1\nx-note:a\n"),
    case("headers-sorted-before-lower-casing", SIGV4, send=["accept: text/csv"], listed="x-amz-date;accept;host",
         lines="x-amz-date:{time}\naccept:text/csv\nhost:{host}\n"),
    case("headers-sorted-before-lower-casing", SIGV4, send=["accept: text/csv", "X-Note: a"],
         lines="{own}x-note:a\naccept:text/csv\n"),
    case("header-name-case", SIGV4, lines="Host:{host}\nX-Amz-Date:{time}\n", listed="Host;X-Amz-Date"),
    case("header-name-case", HUAWEI, lines="Host:{host}\nX-Sdk-Date:{time}\n"),
    case("header-name-case", S3V2, send=["X-Amz-Acl: private"], lines="{own}X-Amz-Acl:private\n"),
    case("header-space-after-colon", OSC4, lines="host: {host}\nx-osc-date: {time}\n"),
    case("header-tab-kept", SIGV4, send=["X-Note: a\tb"], lines="{own}x-note:a\tb\n"),
    case("header-spaces-kept", SIGV4, send=["X-Note: a   b"], lines="{own}x-note:a   b\n"),
    case("header-quoted-spaces-kept", SIGV4, send=['X-Note: a   "b   c"'], lines='{own}x-note:a "b   c"\n'),
    case("header-spaces-collapsed", HUAWEI, send=["X-Tag: a   b"], lines="{own}x-tag:a b\n"),
    case("header-values-lower-cased", S3V2, send=["x-amz-meta-by: Zoe"], lines="{own}x-amz-meta-by:zoe\n"),
    case("header-values-lower-cased", SIGV4, send=["X-Note: Hello"],
         lines="host:{host}\nx-amz-date:20150830t123600z\nx-note:hello\n"),
    case("header-repeats-semicolon", SIGV4, send=TAGS, lines="{own}x-tag:pear;apple;quince\n"),
    case("header-repeats-comma-space", SIGV4, send=TAGS, lines="{own}x-tag:pear, apple, quince\n"),
    case("header-repeats-sorted", SIGV4, send=TAGS, lines="{own}x-tag:apple,pear,quince\n"),
    case("header-repeats-own-lines", SIGV4, send=TAGS, lines="{own}x-tag:pear\nx-tag:apple\nx-tag:quince\n"),
    case("header-repeats-own-lines", SIGV4, send=["X-Tag: a", "X-Tag: b"], lines="{own}x-tag:a\nx-tag:b\n",
         listed="host;x-amz-date;x-tag;x-tag"),
    case("header-last-repeat-only", SIGV4, send=TAGS, lines="{own}x-tag:quince\n"),
    case("header-first-repeat-only", SIGV4, send=TAGS, lines="{own}x-tag:pear\n"),
    case("header-names-comma", HUAWEI, names="host,x-sdk-date"),
    case("header-names-comma", HUAWEI, listed="host,x-sdk-date"),
    case("header-names-untidy", SIGV4, listed="x-amz-date;host"),
    case("header-names-untidy", OSC4, listed="Host;X-Osc-Date"),
    case("amz-headers-left-out", S3V2, send=["x-amz-acl: private", "x-amz-meta-a: 1"], lines="{own}"),
    case("host-port-dropped", S3_URL, host="localhost:9000", lines="host:localhost\n"),
    case("host-port-dropped", SIGV2, host="cloud.example.com:8773", lines="cloud.example.com\n"),
    case("host-port-added", SIGV4, lines="host:{host}:443\nx-amz-date:{time}\n"),
    case("host-port-added", S3_URL, host="files.example.com", lines="host:files.example.com:9000\n"),
    case("host-with-scheme", OSC4, lines="host:https://{host}\nx-osc-date:{time}\n"),
    case("host-case", SIGV4, host="API.example.com", send=["X-Note: Hello"],
         lines="host:api.example.com\nx-amz-date:{time}\nx-note:Hello\n"),
    case("host-case", SIGV2, host="IAM.amazonaws.com", lines="IAM.amazonaws.com\n"),
    case("host-alias", S3_URL, host="localhost:9000", lines="host:127.0.0.1:9000\n"),
    case("host-alias", S3_URL, host="localhost:9000", lines="host:minio:9000\n"),
    case("host-other-endpoint", S3_URL, lines="host:photos.s3.amazonaws.com\n"),
    case("content-type-charset", OSC4, send=["Content-Type: application/json; charset=utf-8"],
         lines="content-type:application/json\n{own}"),
    case("content-type-charset", POST, send=["Content-Type: application/json; charset=UTF-8"],
         lines="content-type:application/json; charset=utf-8\n{own}"),
    case("content-type-respelled", POST, send=["Content-Type: multipart/form-data; boundary=x1"],
         lines="content-type:multipart/form-data\n{own}"),
    case("content-type-empty", S3V2_URL, verb="PUT", body="hello", send=["Content-Type: image/jpeg"], lines="{own}"),
    case("content-type-empty", POST, send=["Content-Type: application/json"], lines="content-type:\n{own}"),
    case("content-type-other", POST, send=["Content-Type: application/x-www-form-urlencoded"],
         lines="content-type:application/json\n{own}"),
    case("content-type-other", PUT_V2, send=["Content-Type: text/plain"], lines=f"\nimage/jpeg\n{DATE}\n"),
    case("header-appended-to", SIGV4, send=["X-Forwarded-For: 192.0.2.1, 192.0.2.7"],
         lines="{own}x-forwarded-for:192.0.2.1\n"),
    case("header-appended-to", S3, send=["Accept-Encoding: identity,gzip(gfe)"],
         lines="accept-encoding:identity\n{own}"),
    case("accept-encoding-other", S3, send=["Accept-Encoding: gzip, br"], lines="accept-encoding:identity\n{own}"),
    case("content-length-other", POST, send=["Content-Length: 28"], lines="content-length:27\n{own}"),
    case("content-length-other", S3, listed="content-length;host;x-amz-content-sha256;x-amz-date",
         lines="content-length:0\n{own}"),
    case("header-signed-not-sent", S3_URL, auth=f"{PRESIGNED}%3Bx-amz-date", query=f"{PRESIGNED}%3Bx-amz-date",
         names="host;x-amz-date", lines="{own}x-amz-date:{time}\n"),
    case("header-changed-later", SIGV4, send=["Connection: close"], lines="connection:keep-alive\n{own}"),
    case("header-changed-later", PUT, listed="expect;host;x-amz-content-sha256;x-amz-date",
         lines="expect:100-continue\n{own}"),
    case("header-left-out", SIGV4, send=["X-Note: a"], lines="{own}"),
    case("header-left-out", SIGV4, send=["X-Note: a"], lines="{own}", names="host;x-amz-date"),
    case("header-left-out", S3V2, send=["x-amz-acl: private", "x-amz-meta-a: 1"], lines="{own}x-amz-acl:private\n"),
    case("header-not-listed", SIGV4, send=["X-Note: a"], lines="{own}x-note:a\n", listed="host;x-amz-date"),
    case("header-not-listed", SIGV4, send=["X-Note: a"], lines="{own}x-note:a\n", listed="host;x-amz-date",
         names="host;x-amz-date;x-note"),
    case("date-line-filled", S3V2, send=[f"x-amz-date: {DATE}"], lines=f"\n\n{DATE}\nx-amz-date:{DATE}\n"),
    case("header-value-empty", SIGV4, send=["X-Api-Version: 2"], lines="{own}x-api-version:\n"),
    case("header-value-untrimmed", SIGV4, send=["X-Note: a "], lines="{own}x-note:a \n"),
    case("header-value-untrimmed", HUAWEI, send=["X-Tag: a"], lines="{own}x-tag:a\r\n"),
    case("header-value-recoded", PUT, send=["x-amz-meta-by: Zoé"], lines="{own}x-amz-meta-by:ZoÃ©\n"),

    case("payload-hashed-but-unsigned", PUT, declared=UNSIGNED, payload=sha("hello, world\n")),
    case("payload-hashed-but-unsigned", S3_URL, verb="PUT", body="hello", payload=sha("hello")),
    case("payload-empty", POST, payload=sha("")),
    case("payload-empty", S3_URL, verb="PUT", body="hello", payload=sha("")),
    case("payload-unsigned", POST, payload=UNSIGNED),
    case("payload-unsigned", HUAWEI, payload=UNSIGNED),
    case("payload-placeholder", SIGV4, payload=sha("{}")),
    case("payload-placeholder", POST, payload=sha("[object Object]")),
    case("payload-final-newline", OSC4, payload=sha('{"DryRun":true}\n')),
    case("payload-final-newline", POST, body="hello\n", payload=sha("hello")),
    case("payload-line-ends", POST, body="a,b\r\n1,2\r\n", payload=sha("a,b\n1,2\n")),
    case("payload-json-respelled", OSC4, payload=sha('{"DryRun": true}')),
    case("payload-json-respelled", POST, payload=sha('{"name": "Zo\\u00e9", "tags": [1, 2]}')),
    case("payload-other-encoding", POST, payload=sha(JSON.encode("latin-1"))),
    case("payload-other-encoding", OSC4, payload=sha('{"DryRun":true}'.encode("utf-16-le"))),
    case("payload-upper-hex", POST, payload=sha(JSON).upper()),
    case("payload-base64", POST, payload=b64(bytes.fromhex(sha(JSON)))),
    case("payload-not-hashed", POST, payload=JSON),
    case("payload-not-hashed", HUAWEI, payload=""),
    case("payload-hashed-twice", POST, payload=sha(sha(JSON))),
    case("payload-hashed-twice", S3_URL, payload=sha(UNSIGNED)),

    case("layout-no-blank-line", SIGV4, layout="{method}\n{path}\n{query}\n{lines}{names}\n{payload}"),
    case("layout-extra-blank-line", SIGV4, layout="{method}\n{path}\n{query}\n{lines}\n\n{names}\n{payload}"),
    case("layout-extra-blank-line", S3V2, layout="{method}\n{lines}\n{path}"),
    case("layout-no-query-line", OSC4, layout="{method}\n{path}\n{lines}\n{names}\n{payload}"),
    case("layout-crlf", HUAWEI, lines="host:{host}\r\nx-sdk-date:{time}\r\n",
         layout="{method}\r\n{path}\r\n{query}\r\n{lines}\r\n{names}\r\n{payload}",
         to_sign="{algorithm}\r\n{time}\r\n{hash}"),
    case("layout-crlf", SIGV4, to_sign="{algorithm}\r\n{time}\r\n{scope}\r\n{hash}"),
    case("layout-crlf", SIGV2, layout="{method}\r\n{host}\r\n{path}\r\n{query}"),
    case("layout-literal-backslash-n", SIGV4, lines=r"host:{host}\nx-amz-date:{time}\n",
         layout=r"{method}\n{path}\n{query}\n{lines}\n{names}\n{payload}",
         to_sign=r"{algorithm}\n{time}\n{scope}\n{hash}"),
    case("layout-literal-backslash-n", S3V2, layout=rf"GET\n\n\n{DATE}\n/photos/cat.jpg"),
    case("layout-final-newline", SIGV4, layout="{method}\n{path}\n{query}\n{lines}\n{names}\n{payload}\n"),
    case("layout-final-newline", S3, to_sign="{algorithm}\n{time}\n{scope}\n{hash}\n"),
    case("layout-final-newline", S3V2, layout="{method}\n{lines}{path}\n"),
    case("request-hash-upper-hex", SIGV4, digest=lambda text: sha(text).upper()),
    case("request-hash-base64", HUAWEI, digest=lambda text: b64(bytes.fromhex(sha(text)))),
    case("request-not-hashed", SIGV4, digest=lambda text: text),

    case("time-read-twice", SIGV4, time="20150830T123559Z"),
    case("time-read-twice", OSC4, to_sign="{algorithm}\n20150830T123601Z\n{scope}\n{hash}"),
    case("time-read-twice", S3V2, lines="\n\nSun, 30 Aug 2015 12:35:59 GMT\n"),
    case("time-local", SIGV4, time="20150830T143600Z"),
    case("time-local", HUAWEI, to_sign="{algorithm}\n20150830T203600Z\n{hash}"),
    case("time-other-format", SIGV4, to_sign="{algorithm}\n2015-08-30T12:36:00Z\n{scope}\n{hash}"),
    case("time-other-format", S3, to_sign="{algorithm}\n20150830\n{scope}\n{hash}"),
    case("time-other-format", S3V2, lines="\n\nSun, 30 Aug 2015 12:36:00 +0000\n"),
    case("scope-with-key-id", SIGV4, scope=f"{KEY_ID}/{SCOPE}"),
    case("scope-cut-short", SIGV4, scope=f"{DAY}/us-east-1/execute-api"),
    case("scope-cut-short", OSC4, scope=DAY),
    case("scope-encoded", S3_URL, scope=f"{DAY}%2Fus-east-1%2Fs3%2Faws4_request"),
    case("scope-other", SIGV4, scope=f"{DAY}/eu-west-1/execute-api/aws4_request"),
    case("scope-other", OSC4, scope=f"{DAY}/us-east-1/api/osc4_request"),

    case("secret-stray-whitespace", SIGV4, secret=SECRET + "\n"),
    case("secret-stray-whitespace", S3V2, secret=" " + SECRET),
    case("secret-quoted", S3, secret=f'"{SECRET}"'),
    case("secret-quoted", HUAWEI, secret=f"'{SECRET}'"),
    case("secret-loaded-with-strays", SIGV4, fields={"secret": SECRET + " "}),
    case("secret-plus-as-space", S3, secret="wJalrXUtnFEMI/K7MDENG bPxRfiCYEXAMPLEKEY"),
    case("secret-url-encoded", S3, secret="wJalrXUtnFEMI%2FK7MDENG%2BbPxRfiCYEXAMPLEKEY"),
    case("secret-cut-short", SIGV4, secret="wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKE"),
    case("secret-cut-short", SIGV2, secret="wJalrXUtnFEMI"),
    case("secret-empty", SIGV4, secret=""),
    case("secret-empty", OSC4, secret="undefined"),
    case("secret-is-key-id", SIGV4, secret=KEY_ID),
    case("secret-base64", S3, secret=b64(SECRET)),
    case("secret-of-other-keys", SIGV4, secret=OTHER_SECRET, fields={"credentials": (
        f"[staging]\naws_access_key_id = AKIDOTHEREXAMPLE\naws_secret_access_key = {OTHER_SECRET}\n")}),
    case("key-no-prefix", SIGV4, prefix=""),
    case("key-other-prefix", OSC4, prefix="AWS4"),
    case("key-other-prefix", HUAWEI, prefix="AWS4"),
    case("key-hex-steps", SIGV4, key=chain("AWS4" + SECRET, SCOPE, lambda key, part: mac(key, part).hex())),
    case("key-hex-steps", SIGV4, key=chain("AWS4" + SECRET, SCOPE).hex()),
    case("key-arguments-swapped", SIGV4, key=chain("AWS4" + SECRET, SCOPE, lambda key, part: mac(part, key)),
         mac=lambda key, text: mac(text, key)),
    case("key-arguments-swapped", SIGV2, mac=lambda key, text: mac(text, key)),
    case("key-not-derived", SIGV4, key=SECRET),
    case("key-steps-swapped", SIGV4, steps=f"{DAY}/execute-api/us-east-1/aws4_request"),
    case("key-step-missing", SIGV4, steps=f"{DAY}/us-east-1/execute-api"),
    case("key-step-missing", S3_URL, steps=f"{DAY}/s3/aws4_request"),
    case("key-other-day", SIGV4, steps="20150829/us-east-1/execute-api/aws4_request"),
    case("key-other-day", S3, steps=f"{TIME}/us-east-1/s3/aws4_request"),
    case("key-other-region", S3, steps=f"{DAY}/eu-west-1/s3/aws4_request"),
    case("key-other-service", SIGV4, steps=f"{DAY}/us-east-1/apigateway/aws4_request"),
    case("key-other-terminator", OSC4, steps=f"{DAY}/eu-west-2/api/aws4_request"),

    case("signature-upper-hex", SIGV4, spell=lambda m: m.hex().upper()),
    case("signature-trailing-text", S3_URL, spell=lambda m: m.hex() + "."),
    case("signature-base64", HUAWEI, spell=b64),
    case("signature-hex", SIGV2, spell=bytes.hex),
    case("signature-hex", S3V2, spell=bytes.hex),
    case("signature-base64-of-hex", S3V2, spell=lambda m: b64(m.hex())),
    case("signature-other-hash", SIGV2, mac=lambda key, text: mac(key, text, "sha1")),
    case("signature-other-hash", S3V2, mac=mac),
    case("signature-encoded-twice", SIGV2, spell=lambda m: quote_plus(quote_plus(b64(m)))),
    case("signature-encoded-twice", S3V2, spell=lambda m: quote_plus(b64(m))),
    # This object's name gives a signature that holds a +.
    case("signature-plus-raw", S3V2_URL, "/photos/2.jpg", path="/photos/2.jpg", spell=b64),
    case("signature-url-safe-base64", S3V2_URL, "/photos/2.jpg", path="/photos/2.jpg",
         spell=lambda m: quote_plus(urlsafe_b64encode(m))),
    case("signature-url-safe-base64", S3V2, spell=lambda m: b64(m).rstrip("=")),
    case("signature-line-end", S3V2_URL, spell=lambda m: quote_plus(encodebytes(m))),

    case("method-upper-case", COS, method="GET"),
    case("path-encoded-twice", COS, "/a%20b.txt", path="/a%20b.txt"),
    case("path-decoded", AZURE, "/photos/a%20b.txt", path=f"/{KEY_ID}/photos/a b.txt"),
    case("query-tidied", TC3, "/?Limit=1&Filter=a", query="Filter=a&Limit=1"),
    case("query-name-case-kept", COS, "/?versionId=3", query="versionId=3", parameters="versionid"),
    case("query-name-case-kept", AZURE, "/photos?blockId=3", query="\nblockId:3"),
    case("query-unsorted", AZURE, "/photos?restype=container&comp=list", query="\nrestype:container\ncomp:list"),
    case("query-repeats-own-lines", AZURE, "/photos?include=tags&include=copy", query="\ninclude:copy\ninclude:tags"),
    case("query-joined-otherwise", RPC, query=RPC_QUERY),
    case("query-signed-needlessly", COS, "/?acl&page=2", query="acl=&page=2", parameters="acl"),
    case("query-signed-needlessly", TC3, "/?Limit=1", verb="POST", query="Limit=1"),
    case("query-marks-raw", RPC, "/?Zone=a%2A", query=RPC["query"] + "%26Zone%3Da*"),
    case("headers-sorted-by-bytes", AZURE, send=["x-ms-meta-a_b: 1", "x-ms-meta-a2: 2"],
         lines="{own}x-ms-meta-a2:2\nx-ms-meta-a_b:1\n"),
    case("header-value-case-kept", TC3, send=["X-TC-Action: ListZones"], listed="content-type;host;x-tc-action",
         lines="{own}x-tc-action:ListZones\n"),
    case("header-values-misencoded", COS, send=["Content-Type: text/plain"], lines="content-type=text/plain&{own}"),
    case("header-names-all-listed", OSS4, names="x-oss-content-sha256;x-oss-date"),
    case("header-repeats-unsorted", ACS3, send=TAGS, lines="{own}x-tag:pear,apple,quince\n"),
    case("layout-no-final-newline", COS, layout="{method}\n{path}\n{query}\n{lines}"),
    case("layout-fixed-lines-miscounted", AZURE, own="\n" * 10 + f"x-ms-date:{DATE}\n"),
    case("secret-not-decoded", AZURE, key=SECRET),
    case("key-ampersand", RPC, secret=SECRET),
    case("key-ampersand", ACS3, secret=SECRET + "&"),
    case("key-raw-bytes", COS, key=mac(SECRET, PERIOD, "sha1")),
]

# One edit of a family each.
FAMILIES = [
    case("url-escaped-after-signing", S3_URL, auth=PRESIGNED.replace("&", "&amp;")),
    case("query-read-as-html", SIGV4, "/?id=7%C3%97tamp=5", query="id=7&timestamp=5"),
    case("payload-serialized-otherwise", POST, payload=sha(str(json.loads(JSON)))),
    case("payload-packed-later", POST, body=b64(JSON), payload=sha(JSON)),
    case("layout-indented", HUAWEI, to_sign="{algorithm}\n\t\t{time}\n\t\t{hash}"),
    case("layout-lines-otherwise", SIGV4, to_sign="{algorithm}\n{scope}\n{time}\n{hash}"),
    case("layout-lines-otherwise", SIGV2, layout="{method}\n{path}\n{lines}{query}"),
    case("time-12-hour-clock", SIGV4, always=["X-Amz-Date: 20150830T153600Z"], time="20150830T153600Z",
         to_sign="{algorithm}\n20150830T033600Z\n{scope}\n{hash}"),
    case("time-with-milliseconds", OSC4, to_sign="{algorithm}\n20150830T123600.042Z\n{scope}\n{hash}"),
    case("key-steps-joined", SIGV4, key=mac("AWS4" + SECRET, SCOPE)),
    case("secret-not-read", SIGV2, secret="${AWS_SECRET_ACCESS_KEY}"),
    case("secret-differs-slightly", HUAWEI, secret=SECRET.replace("K7", "7K")),
    case("secret-differs-slightly", S3, secret=SECRET.replace("DENG", "DNG")),
    case("secret-converted", S3, secret=SECRET.replace("/", "\\/")),
    case("key-passed-as-text", OSC4, key=chain("OSC4" + SECRET, OSC4["credential"]).decode(errors="replace")),
    case("signature-spelled-otherwise", SIGV4, spell=lambda m: m.hex(":")),
    case("hash-spelled-otherwise", POST, payload="(stdin)= " + sha(JSON)),
    case("hash-of-other-kind", SIGV4, digest=lambda text: hashlib.sha512(raw(text)).hexdigest()),
    case("text-hashed-otherwise", S3V2, mac=lambda key, text: mac(key, text.encode("utf-16-le"), "sha1")),
    case("value-is-a-word", SIGV4, to_sign="undefined\n{time}\n{scope}\n{hash}"),
    case("value-wrapped", SIGV2, own="{host}:-1\n"),
    case("value-left-out", SIGV4, "/?a=1&b=2", query="a=1&b="),
    case("value-padded", SIGV4, "/?a=1&b=2", query="a=1%0A&b=2"),
    case("list-joined-otherwise", HUAWEI, names="host;x-sdk-date;"),
    case("list-sorted-otherwise", SIGV4, "/?a10=x&b=z&a9=y", query="a9=y&a10=x&b=z"),
    case("list-rearranged", SIGV4, names="x-amz-date;host"),
    case("characters-escaped-otherwise", S3, "/my-cat.jpg", path="/my%2Dcat%2Ejpg"),
    case("character-replaced", S3, "/a%20b%20c", path="/a_b_c"),
    case("space-added", SIGV4, send=['If-Match: "x","y"'], lines='host:{host}\nif-match:"x" ,"y"\nx-amz-date:{time}\n'),
    case("unicode-form-differs", S3, "/caf%C3%A9", path="/cafe%CC%81"),
    case("value-recoded", SIGV4, "/?on=true", query="on=TRUE"),
    case("value-cut", SIGV4, "/?token=YWI%3D%3D", query="token=YWI"),
    case("parameters-split-otherwise", SIGV4, "/?id=1%2C2", query="id=1&id=2"),
    case("date-pattern-wrong", SIGV4, to_sign="{algorithm}\n20153630T120800Z\n{scope}\n{hash}"),
    case("date-seconds-differ", SIGV4, to_sign="{algorithm}\n20150830T123687Z\n{scope}\n{hash}"),
    case("bytes-differ", S3, "/reports/2015", path="/repors/2015"),
    case("bytes-differ", SIGV2, own="iam.amazonaws.comm\n"),
    case("host-port-added", OSC4, own="host:{host}:61234\nx-osc-date:{time}\n"),
]

if __name__ == "__main__":
    fixture = Path(__file__).resolve().parent.parent / "fixtures" / "mistakes.jsonl"
    lines = [*MISTAKES, *({**line, "family": True} for line in FAMILIES)]
    fixture.write_bytes("".join(json.dumps(line) + "\n" for line in lines).encode())
