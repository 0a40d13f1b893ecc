#!/usr/bin/env python3
"""Sign made-up requests with the vendors' SDKs and write ../fixtures/vectors.json.

    pip install botocore boto huaweicloudsdkcore osc-sdk-python
    python tests/oracles/vectors.py

Nothing is sent. Every expected value is a return value of the SDK's own code.
"""

import calendar
import json
import os
import time
from datetime import datetime
from email.utils import formatdate
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch
from urllib.parse import parse_qsl

os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

import boto.auth
from botocore import auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials
from huaweicloudsdkcore.sdk_request import SdkRequest
from huaweicloudsdkcore.signer.signer import Signer as HuaweiSigner
from osc_sdk_python.authentication import Authentication as OutscaleSigner
from osc_sdk_python.credentials import Profile

ACCESS_KEY = "AKIDEXAMPLE"
SECRET = "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY"
TOKEN = "EXAMPLE//session+token/of+no+use=="
FORM = "Content-Type: application/x-www-form-urlencoded; charset=utf-8"
JSON = "Content-Type: application/json; charset=utf-8"


def case(name, scheme, line, host, *headers, body="", **options):
    """One vector, before signing."""
    head = "\n".join([f"{line} HTTP/1.1", f"Host: {host}", *headers])
    return {
        "name": name,
        "request": f"{head}\n\n{body}" if body else head,
        "scheme": scheme,
        "time": "20250102T030405Z",
        "region": None,
        "service": None,
        "presign": None,
        "hash": None,
        "access_key": ACCESS_KEY,
        "secret": SECRET,
        "token": None,
        "canonical_request": None,
        "string_to_sign": None,
        "signing_key": None,
        "signature": None,
    } | options


CASES = [
    case("sigv4-header-token", "sigv4",
         "GET /prod/a%20b/./c//d/../caf%C3%A9/?z=1&a=2&a=10&Upper=%2A~&flag&a-b=",
         "abc123.execute-api.eu-west-1.amazonaws.com",
         'X-Note:   two   "quoted   words"  ', "X-Tag: b", "X-Tag: a", "User-Agent: oracle/1",
         region="eu-west-1", service="execute-api", token=TOKEN),
    case("sigv4-header-json-port", "sigv4",
         "POST /logs-%2A,metrics/_search?q=level%3Aerror", "search.example.com:9200", JSON,
         body='{"city": "Zürich",\n "size": 1}',
         region="ap-southeast-2", service="es", time="20241231T235959Z"),
    case("sigv4-query-token", "sigv4",
         "GET /?Version=2011-06-15&Action=GetCallerIdentity&Note=a%20b%2Bc",
         "sts.us-west-2.amazonaws.com", "X-K8s-Aws-Id: my-cluster",
         region="us-west-2", service="sts", token=TOKEN, presign=60),
    case("s3-header-odd-key", "s3",
         "PUT /a//b/../c%20d%2Be%25%E2%82%AC~.txt?uploadId=x%2Fy%3D&partNumber=2",
         "photos.s3.eu-central-1.amazonaws.com",
         "Content-Type: text/plain", "X-Amz-Meta-Title: summer   trip", "Expect: 100-continue",
         body="hello,\nworld", region="eu-central-1", service="s3", token=TOKEN),
    case("s3-header-subresource", "s3",
         "GET /photos?versions&prefix=2024%2Fa%20b&delimiter=%2F", "127.0.0.1:9000",
         region="us-east-1", service="s3", time="20240229T000000Z"),
    case("s3-query-token", "s3",
         "GET /r%C3%A9sum%C3%A9%20%281%29.pdf"
         "?response-content-disposition=attachment%3B%20filename%3D%22a%20b.pdf%22",
         "my.photos.s3.us-east-2.amazonaws.com",
         region="us-east-2", service="s3", token=TOKEN, presign=604800),
    case("fcu-header-form", "sigv4", "POST /", "fcu.eu-west-2.outscale.com", FORM,
         body="Action=DescribeInstances&Version=2016-09-15&Filter.1.Value.1=web%20%2A",
         region="eu-west-2", service="fcu"),
    case("fcu-query", "sigv4",
         "GET /?Version=2016-09-15&Action=DescribeImages&ImageId.2=ami-2&ImageId.10=ami-10",
         "fcu.eu-west-2.outscale.com", region="eu-west-2", service="ec2", presign=300),
    case("osc4-json", "osc4", "POST /api/v1/ReadVms", "api.eu-west-2.outscale.com", JSON,
         body='{"Filters": {"TagValues": ["été  2024"]}}', region="eu-west-2", service="api"),
    case("osc4-empty-body", "osc4",
         "POST /api/v1/ReadAccounts", "api.cloudgouv-eu-west-1.outscale.com", JSON,
         region="cloudgouv-eu-west-1", service="api", time="20241231T235959Z"),
    case("huawei-query-order", "huawei",
         "GET /v1/p1/a%20b/caf%C3%A9:list?z=1&%C3%A9=2&a=y&a=x%20%2A&marker=",
         "vpc.eu-west-101.myhuaweicloud.eu", "X-Note:  two   words ", "X_Skipped: 1"),
    case("huawei-json", "huawei",
         "POST /v3/p1/servers/", "ecs.ap-southeast-1.myhuaweicloud.com", JSON,
         "X-Project-Id: p1", body='{"name": "服务器"}'),
    case("huawei-unsigned-payload", "huawei",
         "PUT /v1/files/a.txt", "apig.example.com:8443",
         "Content-Type: text/plain", "X-Sdk-Content-Sha256: UNSIGNED-PAYLOAD", body="hello"),
    case("sigv2-get-token", "sigv2",
         "GET /?Version=2009-04-15&Action=Select&Item.2=b&Item.10=&lower=~"
         "&SelectExpression=select%20%2A%20from%20%60caf%C3%A9%60",
         "sdb.amazonaws.com", hash="sha256", token=TOKEN),
    case("sigv2-post-form", "sigv2", "POST /services/Cloud", "cloud.example.com:8773", FORM,
         body="Version=2013-10-15&Action=CreateTags&Tag.1.Key=a+b&Tag.1.Value=1%2B1%3D2",
         hash="sha256"),
    case("sigv2-get-sha1", "sigv2",
         "GET /?Version=2013-10-15&Action=DescribeTags&Filter.1.Value.1=a%2Fb%20c",
         "EC2.Amazonaws.com", hash="sha1"),
    case("s3v2-header-token", "s3v2",
         "PUT /photos/a%20b%2Bc.txt?uploadId=x%2Fy&ignored=1&partNumber=2", "s3.amazonaws.com",
         "Content-Type: text/plain", "Content-MD5: XUFAKrxLKna5cZ2REBfFkg==",
         "X-Amz-Meta-Tag: b", "X-Amz-Meta-Tag:  a   a ", "X-Amz-Acl: private",
         body="hello", token=TOKEN),
    case("s3v2-header-virtual-host", "s3v2", "GET /?acl", "my.photos.s3.amazonaws.com"),
    case("s3v2-query-token", "s3v2",
         "GET /caf%C3%A9.txt?versionId=3%2F4&response-content-type=text%2Fplain%3B%20a%3Db",
         "photos.s3.amazonaws.com", token=TOKEN, presign=3600),
]


def parse(vector):
    head, _, body = vector["request"].partition("\n\n")
    line, *lines = head.split("\n")
    method, target, _ = line.split(" ")
    path, _, query = target.partition("?")
    (_, host), *headers = (text.split(": ", 1) for text in lines)
    when = datetime.strptime(vector["time"], "%Y%m%dT%H%M%SZ")
    return SimpleNamespace(
        method=method, url=f"https://{host}{target}", host=host, path=path, headers=headers,
        body=body, when=when, epoch=calendar.timegm(when.timetuple()),
        params=parse_qsl(query, keep_blank_values=True),
    )


def spy(signer, method):
    """Keep the arguments and the result of the latest call to `signer.method`."""
    call, real = SimpleNamespace(), getattr(signer, method)

    def wrapper(*args, **kwargs):
        call.args, call.result = args, real(*args, **kwargs)
        return call.result

    setattr(signer, method, wrapper)
    return call


def aws_request(r):
    request = AWSRequest(r.method, r.url, data=r.body.encode())
    for name, value in r.headers:
        request.headers[name] = value  # Appends, so repeated headers survive.
    return request


def credentials(v):
    return Credentials(v["access_key"], v["secret"], v["token"])


def sigv4(v, r):
    s3, args = v["scheme"] == "s3", (credentials(v), v["service"], v["region"])
    if v["presign"]:
        signer = (auth.S3SigV4QueryAuth if s3 else auth.SigV4QueryAuth)(*args, v["presign"])
    else:
        signer = (auth.S3SigV4Auth if s3 else auth.SigV4Auth)(*args)
    canonical, mac = spy(signer, "canonical_request"), spy(signer, "_sign")
    with patch.object(auth, "get_current_datetime", return_value=r.when):
        signer.add_auth(aws_request(r))
    key, text = mac.args
    return canonical.result, text, key.hex(), mac.result


def osc4(v, r):
    profile = Profile(access_key=v["access_key"], secret_key=v["secret"], region=v["region"])
    signer = OutscaleSigner(
        profile, r.host, r.method, v["service"], dict(r.headers)["Content-Type"]
    )
    signer.build_dates = lambda: (v["time"], v["time"][:8])
    canonical = spy(signer, "build_canonical_request")
    key, mac = spy(signer, "get_signature_key"), spy(signer, "compute_signature")
    signer.forge_headers_signed(r.path, r.body)
    return canonical.result, mac.args[1], key.result.hex(), mac.result


def huawei(v, r):
    signer = HuaweiSigner(SimpleNamespace(ak=v["access_key"], sk=v["secret"]))
    canonical = spy(signer, "_process_canonical_request")
    mac = spy(signer, "_sign_string_to_sign")
    signer.sign(SdkRequest(
        r.method, "https", r.host, r.path, query_params=r.params, body=r.body,
        header_params=dict(r.headers) | {"X-Sdk-Date": v["time"]},
    ))
    return canonical.result, mac.args[0], None, mac.result


def sigv2(v, r):
    """Neither SDK returns its string to sign, so it is taken from their debug logs."""
    if v["hash"] == "sha1":
        return sigv2_sha1(v, r)
    signer = auth.SigV2Auth(credentials(v))
    mac = spy(signer, "calc_signature")
    request = AWSRequest(
        r.method, f"https://{r.host}{r.path}", params=dict(r.params),
        data=dict(parse_qsl(r.body, keep_blank_values=True)),
    )
    with (
        patch("time.gmtime", return_value=time.gmtime(r.epoch)),
        patch.object(auth, "logger") as log,
    ):
        signer.add_auth(request)
    return None, log.debug.call_args.args[1], None, mac.result[1]


def sigv2_sha1(v, r):
    provider = SimpleNamespace(
        access_key=v["access_key"], secret_key=v["secret"], security_token=v["token"]
    )
    signer = boto.auth.QuerySignatureV2AuthHandler(r.host, None, provider)
    signer._hmac_256 = None  # boto 2 uses SHA-1 when it has no SHA-256.
    mac = spy(signer, "_calc_signature")
    request = SimpleNamespace(
        method=r.method, host=r.host, path=r.path, auth_path=r.path, headers={},
        params=dict(r.params),
    )
    with patch("time.gmtime", return_value=time.gmtime(r.epoch)), patch("boto.log") as log:
        signer.add_auth(request)
    label, lines = "string_to_sign: ", (call.args[0] for call in log.debug.call_args_list)
    text = next(line.removeprefix(label) for line in lines if line.startswith(label))
    return None, text, None, mac.result[1].decode()


def s3v2(v, r):
    if v["presign"]:
        signer = auth.HmacV1QueryAuth(credentials(v), v["presign"])
    else:
        signer = auth.HmacV1Auth(credentials(v))
    mac, request = spy(signer, "sign_string"), aws_request(r)
    if r.host.endswith(".s3.amazonaws.com"):
        # botocore's client does this for a virtual host; the bare signer does not.
        request.auth_path = "/" + r.host.removesuffix(".s3.amazonaws.com") + r.path
    with (
        patch("time.time", return_value=r.epoch),
        patch.object(auth, "formatdate", return_value=formatdate(r.epoch, usegmt=True)),
    ):
        signer.add_auth(request)
    return None, mac.args[0], None, mac.result


SIGNERS = {
    "sigv4": sigv4, "s3": sigv4, "osc4": osc4, "huawei": huawei, "sigv2": sigv2, "s3v2": s3v2,
}
RESULTS = ("canonical_request", "string_to_sign", "signing_key", "signature")


def main():
    vectors = [v | dict(zip(RESULTS, SIGNERS[v["scheme"]](v, parse(v)))) for v in CASES]
    out = Path(__file__).resolve().parents[1] / "fixtures" / "vectors.json"
    out.write_text(json.dumps(vectors, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    print(f"wrote {len(vectors)} vectors")


if __name__ == "__main__":
    main()
