//! Keys and the region are found where each vendor's own tools find them.

use serde_json::Value;
use sigdebug::{Keys, Options, Request, sign};

use crate::support::*;

const IAM: &str = "https://iam.amazonaws.com/";
const PAIR: &str = "aws_access_key_id = AKIDFILE\naws_secret_access_key = secret-in-a-file\n";

fn with_files(credentials: &str, config: &str) -> User {
    let user = User::without_keys();
    user.file(".aws/credentials", credentials).file(".aws/config", config);
    user
}

#[test]
fn the_keys_and_the_region_are_those_that_botocore_finds() {
    for line in fixture("key-files.jsonl").lines() {
        let machine: Value = serde_json::from_str(line).unwrap();
        let (text, found) =
            (|field: &str| machine[field].as_str().unwrap(), |field: &str| machine["found"][field].as_str());
        let mut user = with_files(text("credentials"), text("config"));
        for (variable, value) in machine["variables"].as_object().unwrap() {
            user = user.with(variable, value.as_str().unwrap());
        }
        let mut keys = Keys::new(found("access_key").unwrap(), found("secret_key").unwrap());
        if let Some(token) = found("token") {
            keys = keys.with_token(token);
        }
        let expected = sign(&Request::new("GET", IAM).unwrap(), &keys, &Options::default(), noon());
        let headers = user.run(&["sign", IAM, "--time", "20250314T120000Z"]).out;
        let has = |part: Option<&str>| headers.contains(part.unwrap());
        assert!(has(expected.signature()) && has(found("access_key")), "{}: {headers}", text("name"));

        let headers = user.run(&["sign", "http://localhost/", "--service", "sqs"]).out;
        assert_eq!(headers.split('/').nth(2), found("region"), "{}", text("name"));
    }
}

#[test]
fn keys_that_an_sdk_would_not_use_come_with_a_warning() {
    let (own, sso) = (format!("[default]\n{PAIR}"), "sso_session = corp\nsso_account_id = 1\nsso_role_name = dev\n");
    for (user, warning) in [
        (with_files(&own, &format!("[default]\n{sso}")), "also signs in through SSO"),
        (with_files("", &format!("{own}credential_process = vault\n")), "also runs a program"),
        (with_files(&format!("{} # old\n", own.trim_end()), ""), "seems to end in a comment"),
        (with_files(&format!("{own}{own}"), ""), "line 4 repeats a section"),
        (with_files(&own.replace("default", "Default"), ""), "must be spelled exactly"),
        (with_files(&own.replace("default", "profile default"), ""), "only the config file"),
        (with_files(&own, "").with("AWS_WEB_IDENTITY_TOKEN_FILE", "token"), "would assume a role"),
        (with_files(&own, "").with("AWS_ACCESS_KEY_ID", "AKIDOTHER"), "is set without AWS_SECRET_ACCESS_KEY"),
        (with_files(&own, "").with("AWS_DEFAULT_PROFILE", "default").with("AWS_PROFILE", "b"), "AWS_PROFILE differ"),
    ] {
        let outcome = user.run(&["sign", IAM]);
        assert!(outcome.out.contains("=AKIDFILE/") && outcome.err.contains(warning), "{warning}: {}", outcome.err);
        assert_eq!(shared_run(&outcome.err, "secret-in-a-file"), None);
    }
    // botocore reads the credentials file before it runs a program.
    assert_eq!(with_files(&own, "[default]\ncredential_process = vault\n").run(&["sign", IAM]).err, "");
}

#[test]
fn outscales_file_serves_its_own_hosts() {
    let api = "https://api.eu-west-2.outscale.com/api/v1/ReadVms";
    let user = with_files(&format!("[default]\n{PAIR}"), "");
    user.file(
        ".osc/config.json",
        r#"{"default": {"access_key": "OSCONE", "secret_key": "one", "region": "eu-west-2", "endpoints": {}},
            "staging": {"access_key": "OSCTWO", "secret_key": "two"}}"#,
    );
    assert!(user.run(&["sign", api]).out.contains("=OSCONE/"));
    assert!(user.run(&["sign", api, "--profile", "staging"]).out.contains("=OSCTWO/"));
    assert!(user.run(&["sign", IAM]).out.contains("=AKIDFILE/"));
    let user = user.with("OSC_PROFILE", "staging");
    assert!(user.run(&["sign", api]).out.contains("=OSCTWO/"));

    let broken = user.file(".osc/config.json", r#"{"staging": "a-secret-in-the-wrong-place"}"#).run(&["sign", api]);
    broken.assert_refused("config.json: it is not a JSON object of profiles");
    assert!(!broken.err.contains("a-secret") && user.run(&["sign", IAM]).status == 0);
}
