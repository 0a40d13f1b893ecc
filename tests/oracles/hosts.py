#!/usr/bin/env python3
"""AWS's hosts, and the scope that botocore signs for each. Needs `pip install botocore`, and no network.

    hosts.py refresh        rewrite assets/hosts/botocore.txt and tests/fixtures/hosts.txt
    hosts.py sweep BINARY   sign a request to every host, and count the scopes: right, guessed, asked for or wrong
"""
import collections
import concurrent.futures
import itertools
import re
import subprocess
import sys
from pathlib import Path

import botocore.session
from botocore.endpoint_provider import EndpointProvider
from botocore.exceptions import EndpointResolutionError
from botocore.regions import EndpointResolver

ROOT = Path(__file__).resolve().parents[2]
SESSION = botocore.session.get_session()
LOADER = SESSION.get_component("data_loader")
PARTITIONS = LOADER.load_data("partitions")
DOMAINS = sorted({p["outputs"][key] for p in PARTITIONS["partitions"] for key in ("dnsSuffix", "dualStackDnsSuffix")})
DOMAINS.append("on.aws")
REGION = re.compile(r"(?:[a-z]{2}|eusc)(?:-[a-z]+)+-\d+")
# Whatever stands before one of these labels is a bucket or an access point, and can look like anything.
BEHIND_BUCKET = ("s3", "s3-accelerate", "s3-accesspoint", "s3-control", "s3-external-1", "s3-object-lambda",
                 "s3-outposts", "s3express")

# These two stand for a customer's own label, which the table writes as `*`.
ACCOUNT, NAME = "123456789012", "example"
BY_ACCOUNT = {"AccountId": ACCOUNT, "AccountIdEndpointMode": "preferred"}
# Parameters that lead a service's rules to further hosts. Each boolean is tried without being listed here.
PARAMETERS = {
    "acm": [{"ServiceType": "ACM-ACME"}, {"ServiceType": "ACM-INVENTORY"}],
    "dynamodb": [BY_ACCOUNT, {**BY_ACCOUNT, "IsSearchOperation": True}],
    "dynamodbstreams": [BY_ACCOUNT],
    "eventbridgev2": [BY_ACCOUNT],
    "kinesis": [{**BY_ACCOUNT, "OperationType": kind, **queues} for kind in ("control", "data")
                for queues in ({}, {"ResourceType": "queue"})],
    "neptune-graph": [{"ApiType": "ControlPlane"}, {"ApiType": "DataPlane"}],
    "opensearchmemory": [{"SpaceId": NAME}],
    "s3": [{"Bucket": NAME}, {"Bucket": NAME, "Accelerate": True}, {"Bucket": f"{NAME}--use1-az4--x-s3"},
           {"Bucket": f"arn:{{partition}}:s3:{{region}}:{ACCOUNT}:accesspoint/{NAME}"},
           {"Bucket": f"arn:{{partition}}:s3-object-lambda:{{region}}:{ACCOUNT}:accesspoint/{NAME}"},
           {"Bucket": f"arn:{{partition}}:s3-outposts:{{region}}:{ACCOUNT}:outpost/op-1/accesspoint/{NAME}"}],
    "s3control": [{"AccountId": ACCOUNT, "RequiresAccountId": True}, {"OutpostId": "op-1"}],
    "s3tables": [{"IsPutRowsEndpoint": True,
                  "TableResourceArn": f"arn:{{partition}}:s3tables:{{region}}:{ACCOUNT}:bucket/{NAME}/table/1"}],
    "wellarchitected": [{"SubServiceType": "AGENT"}],
}

OUTCOMES = ("right", "guessed right", "asked", "wrong")
Endpoint = collections.namedtuple("Endpoint", "host partition region service")


def from_rules():
    """What each client's endpoint rules give, in every region, with and without FIPS and dual stack."""
    for name in SESSION.get_available_services():
        model, rules = SESSION.get_service_model(name), LOADER.load_service_model(name, "endpoint-rule-set-1")
        provider, known = EndpointProvider(rules, PARTITIONS), rules["parameters"]
        operations = map(model.operation_model, model.operation_names)
        prefixes = {(operation.endpoint or {}).get("hostPrefix", "") for operation in operations}
        prefixes = sorted({re.sub(r"\{\w+\}", NAME, prefix) for prefix in prefixes} | {""})
        switches = [{key: True} for key, spec in known.items()
                    if spec["type"].lower() == "boolean" and key not in ("UseFIPS", "UseDualStack")]
        for partition, region in regions():
            for extra, fips, dual in itertools.product([{}, *switches, *PARAMETERS.get(name, [])], *[(False, True)] * 2):
                given = {"Region": region, "UseFIPS": fips, "UseDualStack": dual, **extra}
                given = {key: value.format(partition=partition, region=region) if isinstance(value, str) else value
                         for key, value in given.items() if key in known}
                try:
                    endpoint = provider.resolve_endpoint(**given)
                except EndpointResolutionError:
                    continue
                schemes = endpoint.properties.get("authSchemes", [])
                scope = next((scheme for scheme in schemes if scheme["name"] == "sigv4"), schemes[0] if schemes else {})
                host = endpoint.url.split("/")[2]
                for prefix in [""] if NAME in host or ACCOUNT in host else prefixes:
                    yield Endpoint(prefix + host, partition, scope.get("signingRegion", region),
                                   scope.get("signingName", model.signing_name))


def from_list():
    """The older list of endpoints, which also has hosts that no client's rules give."""
    data = LOADER.load_data("endpoints")
    resolver = EndpointResolver(data)
    models = map(SESSION.get_service_model, SESSION.get_available_services())
    signing_names = {model.endpoint_prefix: model.signing_name for model in models}
    for partition in data["partitions"]:
        for prefix, service in partition["services"].items():
            for name, entry in service["endpoints"].items():
                if "hostname" not in entry and not REGION.fullmatch(name):
                    continue
                endpoint = resolver.construct_endpoint(prefix, name, partition["partition"])
                scope = endpoint.get("credentialScope", {})
                region, signing_name = scope.get("region", name), scope.get("service", signing_names.get(prefix))
                variants = [variant["hostname"] for variant in entry.get("variants", [])
                            if "{" not in variant.get("hostname", "{")]
                if signing_name and REGION.fullmatch(region):
                    for host in [endpoint["hostname"], *variants]:
                        yield Endpoint(host, partition["partition"], region, signing_name)


def regions():
    return [(p["id"], region) for p in PARTITIONS["partitions"] for region in p["regions"] if REGION.fullmatch(region)]


def hosts():
    """Each host's endpoints. Where the rules give a host, they outrank the older list."""
    found, listed = collections.defaultdict(list), collections.defaultdict(list)
    for by_host, endpoints in ((found, from_rules()), (listed, from_list())):
        for endpoint in endpoints:
            by_host[endpoint.host].append(endpoint)
    # GovCloud's rules fall back on some public hosts, such as budgets.amazonaws.com. The first partition owns those.
    return {host: [e for e in endpoints if e.partition == endpoints[0].partition]
            for host, endpoints in sorted({**listed, **found}.items()) if not host.startswith("localhost")}


def split(host):
    """The name that the table lists a host under, and the region in the host. src/scheme/aws_hosts.rs does the same."""
    domain = next((domain for domain in DOMAINS if host.endswith("." + domain)), None)
    if domain is None:
        return None, None
    name, region = [], None
    for label in reversed(host.removesuffix("." + domain).split(".")):
        label = label.replace("-fips", "").removeprefix("fips-")
        if region is None and REGION.fullmatch(label.removeprefix("s3-")):
            region, label = label.removeprefix("s3-"), "s3" if label.startswith("s3-") else "fips"
        if label in ("fips", "dualstack"):
            continue
        name.insert(0, "*" if label in (ACCOUNT, NAME) else "s3express" if label.startswith("s3express-") else label)
        if name[0] in BEHIND_BUCKET:
            break
    return ".".join(name), region


def refresh():
    known = [(*split(host), endpoints) for host, endpoints in hosts().items() if split(host)[0] is not None]
    services, exceptions, samples = collections.defaultdict(set), {}, collections.defaultdict(list)
    for name, _, endpoints in known:
        services[name].update(endpoint.service for endpoint in endpoints)
    # Of two services on one host, the longer name is the newer API: `geo-maps` beside `geo`.
    likeliest = {name: max(sorted(names), key=len) for name, names in services.items()}
    for name, region, endpoints in known:
        first = endpoints[0]
        if any(endpoint.region != first.region for endpoint in endpoints):
            continue
        if all(endpoint.service != likeliest[name] for endpoint in endpoints):
            exceptions[first.host] = f"{first.region} {first.service}"
        elif first.region != region and (region or name not in BEHIND_BUCKET):
            exceptions[first.host] = first.region
        if (region or first.host in exceptions) and all(endpoint.service == first.service for endpoint in endpoints):
            samples[name, first.host in exceptions].append(first)
    credit = (f"# Facts from the endpoint data of botocore {botocore.__version__} "
              "(Apache-2.0, copyright Amazon.com, Inc. or its affiliates).\n"
              "# `tests/oracles/hosts.py refresh` writes this file.\n")
    rows = [f"domain {domain}" for domain in DOMAINS]
    rows += [f"{'service' if len(names) == 1 else 'guess'} {name} {likeliest[name]}"
             for name, names in sorted(services.items())]
    # botocore signs these for the global endpoint's region, even where their rules give a regional host.
    partitions = LOADER.load_data("endpoints")["partitions"]
    global_names = {name for p in partitions for name, service in p["services"].items()
                    if service.get("isRegionalized") is False}
    rows += [f"any-region {name}" for name in sorted(global_names & services.keys())]
    rows += [f"host {host} {scope}" for host, scope in exceptions.items()]
    (ROOT / "assets/hosts/botocore.txt").write_text(credit + "\n".join(rows) + "\n")
    # The tests take one host for each name, spread over the regions and domains.
    picked = (choices[index * 7 % len(choices)] for index, choices in enumerate(samples.values()))
    lines = sorted(f"{e.host} {e.region} {e.service}" for e in picked)
    (ROOT / "tests/fixtures/hosts.txt").write_text(credit + "\n".join(lines) + "\n")


def sweep(binary):
    def outcome(item):
        host, endpoints = item
        done = subprocess.run([binary, "sign", f"https://{host}/"], capture_output=True, text=True,
                              env={"AWS_ACCESS_KEY_ID": "AKIDEXAMPLE", "AWS_SECRET_ACCESS_KEY": "dummy", "HOME": "/"})
        scope = re.search(r"Credential=\w+/\d+/(.+?)/(.+?)/", done.stdout)
        if scope is None:
            return "asked" if "cannot infer" in done.stderr else "wrong"
        if scope.groups() not in {(endpoint.region, endpoint.service) for endpoint in endpoints}:
            return "wrong"
        return "guessed right" if "guess" in done.stderr else "right"

    found, tally = hosts(), collections.defaultdict(collections.Counter)
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        for (host, endpoints), result in zip(found.items(), pool.map(outcome, found.items())):
            tally[endpoints[0].partition][result] += 1
            if result != "right":
                print(result, host)
    for partition, counts in sorted(tally.items()):
        print(f"{partition}:", ", ".join(f"{counts[kind]} {kind}" for kind in OUTCOMES))
    return any(counts["wrong"] for counts in tally.values())


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["refresh"]:
            refresh()
        case ["sweep", binary]:
            sys.exit(sweep(binary))
        case _:
            sys.exit(__doc__)
