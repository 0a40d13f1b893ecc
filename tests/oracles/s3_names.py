#!/usr/bin/env python3
"""Asks the real botocore where `s3://bucket/key` is under each configuration, and prints tests/fixtures/s3-names.jsonl.

Run it with the Python of the AWS CLI's version 2, whose copy of botocore decides. Under another Python it takes
the botocore from PyPI, to compare. It needs no network.
"""
import json
import os
import tempfile
from pathlib import Path

try:
    import awscli  # It makes `botocore` its own copy.
except ImportError:
    pass
import botocore.session
from botocore import UNSIGNED
from botocore.config import Config

NAMES = ["photos/a b+c%20é?x=1#2&(3)~*.jpg", "photos//a/../b/", "my.photos/a", "Old_Photos/a", "192.168.0.1/a", "ab/a"]
LOCAL, NAMED = "http://127.0.0.1:9000", "https://s3.example.com"
REGION, VIRTUAL = "region = eu-west-1\n", "s3 =\n  addressing_style = virtual\n"
SERVICES = f"endpoint_url = {LOCAL}\nservices = own\n[services own]\ns3 =\n  endpoint_url = {NAMED}\n"
# The default profile's settings, the variables, and --endpoint-url.
MACHINES = [
    ("", {}, None),
    *((f"region = {region}\n", {}, None) for region in
      "eu-west-1 us-east-1 aws-global us-gov-west-1 cn-north-1 eusc-de-east-1 us-iso-east-1 us-isob-east-1 "
      "eu-isoe-west-1 us-isof-south-1".split()),
    (REGION, {"AWS_DEFAULT_REGION": "ap-south-1"}, None),
    (REGION + "s3 =\n  addressing_style = path\n", {}, None),
    (REGION + VIRTUAL, {}, None),
    (REGION + "s3 =\n  use_accelerate_endpoint = true\n", {}, None),
    (REGION + "s3 =\n  use_accelerate_endpoint = true\n  use_dualstack_endpoint = true\n", {}, None),
    (REGION + "s3 =\n  use_accelerate_endpoint = true\n  addressing_style = path\n", {}, None),
    (REGION + "use_dualstack_endpoint = True\n", {}, None),
    (REGION + "use_dualstack_endpoint = true\ns3 =\n  use_dualstack_endpoint = false\n", {}, None),
    ("use_dualstack_endpoint = true\n", {}, None),
    ("region = us-east-2\nuse_fips_endpoint = true\n", {"AWS_USE_DUALSTACK_ENDPOINT": "true"}, None),
    ("region = us-east-2\nuse_fips_endpoint = true\n", {"AWS_USE_FIPS_ENDPOINT": "false"}, None),
    ("", {"AWS_USE_FIPS_ENDPOINT": "true"}, None),
    *((style, {}, endpoint) for style in ["", VIRTUAL] for endpoint in
      [LOCAL, NAMED, "http://localhost:9000", "http://[::1]:9000/", f"{NAMED}:8443/storage/"]),
    (REGION, {}, "https://s3.eu-west-1.amazonaws.com"),
    (f"endpoint_url = {NAMED}\n", {}, None),
    (SERVICES, {}, None),
    (SERVICES, {"AWS_ENDPOINT_URL": "http://all:1"}, None),
    (SERVICES, {"AWS_ENDPOINT_URL": "http://all:1", "AWS_ENDPOINT_URL_S3": "http://own:2"}, None),
    (SERVICES, {"AWS_ENDPOINT_URL_S3": "http://own:2"}, "http://option:3"),
    (REGION + SERVICES, {"AWS_IGNORE_CONFIGURED_ENDPOINT_URLS": "true"}, None),
    ("ignore_configured_endpoint_urls = true\n" + REGION, {"AWS_ENDPOINT_URL": LOCAL}, None),
]


class Stop(Exception):
    pass


def url_of(client, name):
    """The URL of the request that the client is about to send, or None if it refuses to make one."""
    bucket, key = name.split("/", 1)
    try:
        client.head_object(Bucket=bucket, Key=key)
    except Stop as stop:
        return stop.args[0]
    except botocore.exceptions.BotoCoreError:
        return None


def stop(request, **_):
    raise Stop(request.url)


for settings, variables, endpoint in MACHINES:
    with tempfile.TemporaryDirectory() as home:
        Path(home, ".aws").mkdir()
        Path(home, ".aws/config").write_text(config := f"[default]\n{settings}")
        os.environ.clear()
        os.environ.update(variables, HOME=home, AWS_EC2_METADATA_DISABLED="true")
        client = botocore.session.Session().create_client("s3", endpoint_url=endpoint, config=Config(signature_version=UNSIGNED))
        client.meta.events.register("request-created", stop)
        urls = {name: url_of(client, name) for name in NAMES}
    print(json.dumps({"config": config, "variables": variables, "endpoint": endpoint, "urls": urls}, ensure_ascii=False))
