#!/usr/bin/env python3
"""Has the real botocore sign requests to each of its services, and lists those that draw a finding.

    services.py BINARY

Needs `pip install botocore`. Nothing is sent: each request is taken from botocore before it connects.
"""
import collections
import datetime
import hashlib
import json
import os
import subprocess
import sys

KEYS = {"AWS_ACCESS_KEY_ID": "AKIDEXAMPLE", "AWS_SECRET_ACCESS_KEY": "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY",
        "AWS_SESSION_TOKEN": "FwoGEXAMPLE//token+a=="}
os.environ.update(KEYS, AWS_EC2_METADATA_DISABLED="true", AWS_CONFIG_FILE=os.devnull)

import botocore.session
from botocore import xform_name
from botocore.config import Config

BODY = b"\x00\xffbody\n"
REGIONS = ["eu-west-1", "us-east-1", "cn-north-1", "us-gov-west-1", "eusc-de-east-1"]
# A path's parameter gets awkward text where the service allows it. A host's label can't hold that.
TEXTS = ["a b/é+~*:(1)", "example", "123456789012", "arn:aws:s3:eu-west-1:123456789012:example"]
# With awscrt installed, a few services would be signed with SigV4a.
CONFIG = Config(parameter_validation=False, auth_scheme_preference="sigv4")


class Signed(Exception):
    pass


def stop(request, **_):
    raise Signed(request)


def sample(shape, text, depth=0):
    """A value of this shape, with only what it requires."""
    if shape.type_name == "structure" and not shape.is_document_type:
        names = list(shape.members)[:1] if shape.is_tagged_union else shape.required_members
        payload = shape.serialization.get("payload")
        names = [*names, payload] if payload else names
        return {name: sample(shape.members[name], text, depth + 1) for name in names if depth < 8}
    if shape.serialization.get("name", "").lower() == "x-amz-content-sha256":
        return hashlib.sha256(BODY).hexdigest()
    if shape.type_name == "list":
        return [sample(shape.member, text, depth + 1)]
    others = {"string": text, "blob": BODY, "boolean": True, "timestamp": datetime.datetime(2025, 1, 1),
              "map": {}, "structure": {}}
    return others.get(shape.type_name, 1)


def operations(model):
    """One operation for each way in which the service's requests can differ."""
    kinds = {}
    for operation in map(model.operation_model, model.operation_names):
        uri = operation.http.get("requestUri", "")
        kinds.setdefault((operation.http.get("method"), "{" in uri, "+}" in uri, "?" in uri, str(operation.endpoint),
                          operation.auth_type, operation.unsigned_payload, operation.has_streaming_input,
                          str(operation.static_context_parameters)), operation)
    return kinds.values()


def signed_request(client, operation):
    for text in TEXTS:
        try:
            parameters = sample(operation.input_shape, text) if operation.input_shape else {}
            getattr(client, xform_name(operation.name))(**parameters)
        except Signed as signed:
            return signed.args[0]
        except Exception:  # botocore won't make the request from this text.
            continue


def as_http(request):
    body = request.body.read() if hasattr(request.body, "read") else request.body or b""
    body = body.encode() if isinstance(body, str) else body
    headers = {name: value.decode() if isinstance(value, bytes) else value for name, value in request.headers.items()}
    if headers.get("Transfer-Encoding") == "chunked":
        body = b"%x\r\n%s\r\n0\r\n\r\n" % (len(body), body)
    lines = [f"{request.method} {request.url} HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items())]
    return "\r\n".join(lines).encode() + b"\r\n\r\n" + body


def main(binary):
    session, tally, clean = botocore.session.get_session(), collections.Counter(), set()
    services = session.get_available_services()
    for index, service in enumerate(services):
        for region in dict.fromkeys([REGIONS[0], REGIONS[index % len(REGIONS)]]):
            client = session.create_client(service, region, config=CONFIG)
            client.meta.events.register("before-send", stop)
            for operation in operations(client.meta.service_model):
                request = signed_request(client, operation)
                if request is None or b"Signature=" not in as_http(request):
                    tally["not signed by botocore"] += 1
                    continue
                done = subprocess.run([binary, "explain", "-", "--output", "json"], input=as_http(request),
                                      capture_output=True, env={**KEYS, "HOME": "/"})
                report = json.loads(done.stdout or '{"verdict": "error", "findings": []}')
                outcome = " ".join([report["verdict"], *(finding["id"] for finding in report["findings"])])
                tally[outcome] += 1
                if outcome == "match":
                    clean.add(service)
                else:
                    print(service, operation.name, request.url, outcome)
    print(dict(tally))
    print(f"{len(clean)} of {len(services)} services gave a clean match. The others:", *sorted(set(services) - clean))


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
