#!/usr/bin/env python3
"""Asks the real botocore which keys and region it finds on made-up machines, and writes tests/fixtures/key-files.jsonl.

Needs `pip install botocore`, and no network.
"""
import json
import os
import tempfile
from pathlib import Path

import botocore.session


def keys(tag, separator=" = "):
    return f"aws_access_key_id{separator}AKID{tag}\naws_secret_access_key{separator}secret-of-{tag}\n"


EXPORTED = {"AWS_ACCESS_KEY_ID": "AKIDENV", "AWS_SECRET_ACCESS_KEY": "secret-of-ENV"}
TWO = f"[default]\n{keys('A')}[work]\n{keys('B')}"
# What each shows, the credentials file, the config file, and the variables.
MACHINES = [
    ("a comment after a section's name", f"[default] # mine\n{keys('A')}[b] ; x\n{keys('B')}", "", {}),
    ("a final backslash", f"[default]\nnote = C:\\keys\\\n{keys('A')}", "", {}),
    ("a secret that ends in a backslash", f"[default]\n{keys('A').rstrip()}\\\nregion = eu-west-3\n", "", {}),
    ("quotes are part of a value", '[default]\naws_access_key_id = AKIDA\naws_secret_access_key = "quoted"\n', "", {}),
    ("so is a comment", f"[default]\n{keys('A').rstrip()} # rotated\n", "", {}),
    ("percent signs", "[default]\naws_access_key_id = AKIDA\naws_secret_access_key = a%%b%(c)s\n", "", {}),
    ("colons", f"[default]\n{keys('A', ': ')}", "", {}),
    ("names in capitals", "[default]\nAWS_ACCESS_KEY_ID=AKIDA\nAws_Secret_Access_Key=secret-of-A\n", "", {}),
    ("an indented section", "  [default]\n" + "".join(f"  {line}\n" for line in keys("A").splitlines()), "", {}),
    ("CRLF and blank lines", f"\n[default]\n\n{keys('A')}\n".replace("\n", "\r\n"), "", {}),
    ("nested keys", "", f"[default]\n{keys('A')}s3 =\n  aws_secret_access_key = nested\n  region = moon-1\n", {}),
    ("a name after nested keys", "", f"[default]\ns3 =\n  region = moon-1\nregion = eu-west-3\n{keys('A')}", {}),
    ("[DEFAULT] is inherited", f"[DEFAULT]\n{keys('A')}[work]\n", "", {"AWS_PROFILE": "work"}),
    ("[DEFAULT] gives way", f"[DEFAULT]\naws_session_token = shared\n{keys('A')}[default]\n{keys('B')}", "", {}),
    ("[DEFAULT] in the config file", f"[default]\n{keys('A')}", "[DEFAULT]\nregion = eu-west-3\n[default]\n", {}),
    ("the other file's token", f"[default]\n{keys('A')}", f"[default]\n{keys('B')}aws_session_token = of-B\n", {}),
    ("a token with no keys", "[default]\naws_session_token = stray\n", f"[default]\n{keys('B')}", {}),
    ("the older name of the token", f"[default]\n{keys('A')}aws_security_token = old\n", "", {}),
    ("both names of the token", f"[default]\n{keys('A')}aws_session_token = new\naws_security_token = old\n", "", {}),
    ("a region in each file", f"[default]\n{keys('A')}region = eu-west-3\n", "[default]\nregion = us-west-2\n", {}),
    ("a profile in the config file", "", f"[work]\n{keys('A')}[profile work]\n{keys('B')}", {"AWS_PROFILE": "work"}),
    ("a quoted name", "", f'[profile "my work"]\n{keys("A")}', {"AWS_PROFILE": "my work"}),
    ("[profile default]", "", f"[default]\n{keys('A')}[profile default]\n{keys('B')}", {}),
    ("AWS_PROFILE", TWO, "[profile work]\nregion = eu-west-3\n", {"AWS_PROFILE": "work"}),
    ("AWS_DEFAULT_PROFILE", TWO, "", {"AWS_DEFAULT_PROFILE": "work"}),
    ("both of those", TWO, "", {"AWS_DEFAULT_PROFILE": "work", "AWS_PROFILE": "default"}),
    ("exported keys and a profile", TWO, "[profile work]\nregion = eu-west-3\n", {**EXPORTED, "AWS_PROFILE": "work"}),
    ("exported keys and a file's token", f"[default]\n{keys('A')}aws_session_token = of-A\n", "", EXPORTED),
    ("an exported token and a file's keys", TWO, "", {"AWS_SESSION_TOKEN": "stray"}),
    ("AWS_SECURITY_TOKEN", "", "", {**EXPORTED, "AWS_SECURITY_TOKEN": "old"}),
    ("both variables of the token", "", "", {**EXPORTED, "AWS_SECURITY_TOKEN": "old", "AWS_SESSION_TOKEN": "new"}),
    ("an empty variable", TWO, "", {"AWS_ACCESS_KEY_ID": "", "AWS_SECRET_ACCESS_KEY": ""}),
    ("AWS_DEFAULT_REGION", TWO, "[default]\nregion = us-west-2\n", {"AWS_DEFAULT_REGION": "eu-west-3"}),
]

with open(Path(__file__).parents[1] / "fixtures/key-files.jsonl", "w") as out:
    for name, credentials, config, variables in MACHINES:
        with tempfile.TemporaryDirectory() as home:
            Path(home, ".aws").mkdir()
            Path(home, ".aws/credentials").write_bytes(credentials.encode())
            Path(home, ".aws/config").write_bytes(config.encode())
            os.environ.clear()
            os.environ.update(variables, HOME=home, AWS_EC2_METADATA_DISABLED="true")
            session = botocore.session.Session()
            found = {**session.get_credentials().get_frozen_credentials()._asdict(),
                     "region": session.get_config_variable("region")}
            found.pop("account_id")
        machine = {"name": name, "credentials": credentials, "config": config, "variables": variables}
        print(json.dumps({**machine, "found": found}), file=out)
