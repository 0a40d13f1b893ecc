#!/usr/bin/env python3
"""Have AWS's SDKs and hvac sign made-up requests, and write ../fixtures/aws-family.json and the examples.

    pip install boto3 awscrt hvac aws-msk-iam-sasl-signer-python aws-bedrock-token-generator requests
    python tests/oracles/aws_family.py

Nothing is sent. ECDSA and the clock make each run's values differ.
"""

import base64
import hashlib
import io
import json
import os
import zlib
from pathlib import Path
from unittest.mock import patch

ACCESS_KEY = "AKIDEXAMPLE"
SECRET = "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY"
TOKEN = "EXAMPLE//session+token/of+no+use=="
os.environ.update(AWS_EC2_METADATA_DISABLED="true", AWS_ACCESS_KEY_ID=ACCESS_KEY, AWS_SECRET_ACCESS_KEY=SECRET)

import boto3
import hvac
import requests
from aws_bedrock_token_generator import BedrockTokenGenerator
from aws_msk_iam_sasl_signer import MSKAuthTokenProvider
from awscrt import auth as crt
from awscrt.http import HttpHeaders, HttpRequest
from botocore.auth import SigV4Auth, SigV4QueryAuth
from botocore.awsrequest import AWSRequest
from botocore.config import Config
from botocore.credentials import Credentials

ROOT = Path(__file__).resolve().parents[2]
MRAP = "mfzwi23gnjvgw.mrap.accesspoint.s3-global.amazonaws.com"


def client(service, token=None, **config):
    return boto3.client(service, "eu-west-1", aws_access_key_id=ACCESS_KEY, aws_secret_access_key=SECRET,
                        aws_session_token=token, config=Config(**config))


def by_crt(host, target, service, regions, in_url=False, token=None, algorithm="V4_ASYMMETRIC"):
    is_s3 = service == "s3"
    config = crt.AwsSigningConfig(
        crt.AwsSigningAlgorithm[algorithm],
        crt.AwsSignatureType.HTTP_REQUEST_QUERY_PARAMS if in_url else crt.AwsSignatureType.HTTP_REQUEST_HEADERS,
        crt.AwsCredentialsProvider.new_static(ACCESS_KEY, SECRET, token), regions, service,
        use_double_uri_encode=not is_s3, should_normalize_uri_path=not is_s3,
        signed_body_value="UNSIGNED-PAYLOAD" if is_s3 and in_url else None,
        signed_body_header_type=crt.AwsSignedBodyHeaderType(int(is_s3 and not in_url)),
        expiration_in_seconds=900 if in_url else None, omit_session_token=service == "iotdevicegateway",
    )
    request = crt.aws_sign_request(HttpRequest("GET", target, HttpHeaders([("Host", host)])), config).result()
    if in_url:
        return f"https://{host}{request.path}"
    return "".join([f"GET {request.path} HTTP/1.1\n", *(f"{name}: {value}\n" for name, value in request.headers)])


def post(version, token=None):
    return client("s3", token, signature_version=version).generate_presigned_post(
        "photos", "in/${filename}", {"acl": "private", "Content-Type": "image/png"},
        [{"acl": "private"}, ["starts-with", "$Content-Type", "image/"], ["content-length-range", 1, 1048576]])


def multipart(form):
    sent = requests.Request("POST", form["url"], data=form["fields"], files={"file": ("cat.png", "a picture")}).prepare()
    head = "".join(f"{name}: {value}\r\n" for name, value in sent.headers.items())
    return f"POST {sent.url} HTTP/1.1\r\n{head}\r\n{sent.body.decode()}"


class Caught(Exception):
    pass


def upload(checksum):
    """boto3's unsigned chunks with a trailer, inside one of HTTP's own."""
    def catch(request, **_):
        head = "".join(f"{name}: {value if isinstance(value, str) else value.decode()}\r\n" for name, value in request.headers.items())
        body = request.body.read().decode()
        raise Caught(f"PUT {request.url} HTTP/1.1\r\n{head}\r\n{len(body):x}\r\n{body}\r\n0\r\n\r\n")

    s3 = client("s3", user_agent="oracle")
    s3.meta.events.register("before-send", catch)
    try:
        s3.put_object(Bucket="photos", Key="a b.txt", Body=io.BytesIO(b"0\r\n\r\nhello, world\n"), ChecksumAlgorithm=checksum)
    except Caught as caught:
        return caught.args[0]


def signed_chunks():
    """No Python SDK signs chunks, so botocore makes the seed and the key, and the rest follows AWS's page."""
    data, empty = "Signed a chunk at a time.", hashlib.sha256().hexdigest()
    request = AWSRequest("PUT", "https://photos.s3.eu-west-1.amazonaws.com/notes.txt", {
        "Content-Encoding": "aws-chunked", "X-Amz-Content-SHA256": "STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER",
        "X-Amz-Decoded-Content-Length": str(len(data)), "X-Amz-Trailer": "x-amz-checksum-crc32"})
    signer = SigV4Auth(Credentials(ACCESS_KEY, SECRET), "s3", "eu-west-1")
    signer.add_auth(request)
    chain = [request.headers["Authorization"][-64:]]
    checksum = "x-amz-checksum-crc32:" + base64.b64encode(zlib.crc32(data.encode()).to_bytes(4, "big")).decode()
    for kind, extra, text in [("PAYLOAD", [empty], data), ("PAYLOAD", [empty], ""), ("TRAILER", [], checksum + "\n")]:
        lines = [f"AWS4-HMAC-SHA256-{kind}", request.context["timestamp"], signer.credential_scope(request), chain[-1]]
        chain.append(signer.signature("\n".join([*lines, *extra, hashlib.sha256(text.encode()).hexdigest()]), request))
    head = "".join(f"{name}: {value}\n" for name, value in request.headers.items())
    return (f"PUT {request.url} HTTP/1.1\n{head}\n{len(data):x};chunk-signature={chain[1]}\n{data}\n"
            f"0;chunk-signature={chain[2]}\n{checksum}\nx-amz-trailer-signature:{chain[3]}\n\n")


def presigned(url, service, **headers):
    request = AWSRequest("GET", url, headers)
    SigV4QueryAuth(Credentials(ACCESS_KEY, SECRET, TOKEN), service, "eu-west-1", 900).add_auth(request)
    return request.url


def eks():
    url = presigned("https://sts.eu-west-1.amazonaws.com/?Action=GetCallerIdentity&Version=2011-06-15", "sts", **{"x-k8s-aws-id": "prod"})
    return "k8s-aws-v1." + base64.urlsafe_b64encode(url.encode()).decode().rstrip("=")


def rds(token):
    return client("rds", token).generate_db_auth_token("orders.c9akciq32.eu-west-1.rds.amazonaws.com", 5432, "app")


def vault():
    vault = hvac.Client("http://127.0.0.1:1")
    with patch.object(vault.adapter, "login") as login:
        vault.auth.aws.iam_login(ACCESS_KEY, SECRET, TOKEN, header_value="vault.example.com", role="app")
    return json.dumps(login.call_args.kwargs["json"])


def main():
    texts = {
        "sigv4a-s3": by_crt(MRAP, "/summer%20trip/cat.png", "s3", "*"),
        "sigv4a-s3-url": by_crt(MRAP, "/a//b%20c?versionId=1", "s3", "*", True, TOKEN),
        "sigv4a-api": by_crt("events.example.com", "/a/../b%20c?z=1&a=2", "events", "us-east-1,us-west-2", token=TOKEN),
        "s3post": json.dumps(post("s3v4", TOKEN)),
        "s3post-dict": repr(post("s3v4")),
        "s3post-multipart": multipart(post("s3v4")),
        "s3v2post": json.dumps(post("s3", TOKEN)),
        "s3v2post-multipart": multipart(post("s3")),
        **{f"chunks-{name.lower()}": upload(name) for name in ["CRC32", "CRC32C", "CRC64NVME", "SHA1", "SHA256"]},
        "eks": eks(),
        "rds": rds(TOKEN),
        "iot": by_crt("a1b2c3-ats.iot.eu-west-1.amazonaws.com", "/mqtt", "iotdevicegateway", "eu-west-1", True, TOKEN, "V4").replace("https", "wss", 1),
        "vault": vault(),
        "elasticache": presigned("https://sessions/?Action=connect&User=app", "elasticache").removeprefix("https://"),
        "msk": MSKAuthTokenProvider.generate_auth_token("eu-west-1")[0],
        "bedrock": BedrockTokenGenerator().get_token(Credentials(ACCESS_KEY, SECRET, TOKEN), "eu-west-1"),
    }
    (ROOT / "tests/fixtures/aws-family.json").write_text(json.dumps(texts, indent=2) + "\n")

    def as_curl(form):
        fields = "".join(f"  --form-string '{name}={value}' \\\n" for name, value in form["fields"].items())
        return f"curl {form['url']} \\\n{fields}  -F 'file=a picture;filename=cat.png'\n"

    examples = {
        "sigv4a": ("Signature V4a: a GET from a multi-region access point", texts["sigv4a-s3"]),
        "s3-chunks": ("S3 in chunks: a streaming upload with a trailer", signed_chunks()),
        "s3post": ("A browser's upload form, with a POST policy", as_curl(post("s3v4"))),
        "s3v2post": ("The same form with legacy Signature V2", as_curl(post("s3"))),
        "rds-token": ("A token: the password for a database on RDS", rds(None) + "\n"),
    }
    for name, (title, text) in examples.items():
        (ROOT / f"assets/examples/{name}.http").write_text(f"# {title}\n# keys: {ACCESS_KEY} {SECRET}\n{text}")


if __name__ == "__main__":
    main()
