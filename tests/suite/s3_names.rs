//! `s3://bucket/key` goes where the AWS CLI would send it.

use serde_json::Value;
use sigdebug::{Case, Side};

use crate::support::*;

fn signed(user: &User, arguments: &[&str]) -> Value {
    user.run(&[&["sign", "--output", "json"], arguments].concat()).json()
}

#[test]
fn the_url_is_that_of_the_aws_clis_botocore() {
    for line in fixture("s3-names.jsonl").lines() {
        let machine: Value = serde_json::from_str(line).unwrap();
        let mut user = User::new();
        user.file(".aws/config", machine["config"].as_str().unwrap());
        for (variable, value) in machine["variables"].as_object().unwrap() {
            user = user.with(variable, value.as_str().unwrap());
        }
        let option = Vec::from_iter(machine["endpoint"].as_str().into_iter().flat_map(|url| ["--endpoint-url", url]));
        // Where botocore refuses, S3 would too, and then says why.
        for (name, url) in machine["urls"].as_object().unwrap().iter().filter(|(_, url)| !url.is_null()) {
            let signed = signed(&user, &[&[&*format!("s3://{name}")], &option[..]].concat());
            assert_eq!((&signed["url"], &signed["scheme"]), (url, &"s3".into()), "{line}");
        }
    }
}

#[test]
fn a_named_profile_gives_the_endpoint_and_the_region() {
    let user = User::without_keys();
    let keys = format!("aws_access_key_id = {ACCESS_KEY}\naws_secret_access_key = {SECRET}");
    user.file(".aws/config", format!("[profile lab]\n{keys}\nregion = garage\nendpoint_url = http://lab:3900\n"));
    assert!(!user.run(&["sign", "s3://media", "--profile", "lab"]).err.contains("warning"));
    let signed = signed(&user, &["s3://media", "--profile", "lab"]);
    assert_eq!(signed["url"], "http://lab:3900/media");
    assert!(signed["string_to_sign"].as_str().unwrap().contains("/garage/s3/"));
}

#[test]
fn it_gives_awss_presigned_example() {
    // "Authenticating Requests: Using Query Parameters"
    let user = User::without_keys()
        .with("AWS_ACCESS_KEY_ID", "AKIAIOSFODNN7EXAMPLE")
        .with("AWS_SECRET_ACCESS_KEY", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY");
    let signed = signed(&user, &["s3://examplebucket/test.txt", "--presign", "86400", "--time", "20130524T000000Z"]);
    assert_eq!(signed["signature"], "aeeed9bbccd4d02ee5c0109b86d86835f995330da4c265957d157751f604d404");
}

#[test]
fn a_file_may_hold_the_name_alone_or_in_its_request_line() {
    let user = User::new().with("AWS_REGION", "eu-west-1");
    for text in [
        "\u{feff}S3://photos/a b\r\n",
        "'s3://photos/a b'",
        "# An upload\nPUT s3://photos/a b HTTP/1.1\r\nA: b\r\n\r\nc",
    ] {
        let signed = signed(user.file("request", text), &["request"]);
        assert_eq!(signed["url"], "https://photos.s3.eu-west-1.amazonaws.com/a%20b", "{text}");
        assert_eq!(signed["canonical_request"].as_str().unwrap().starts_with("PUT"), text.contains("PUT"));
    }
}

#[test]
fn beside_an_error_the_name_is_only_a_clue() {
    let mut case = Case::default();
    case.read(format!("PUT s3://other/name\n{}", fixture("inputs/server-s3.xml")).as_bytes()).unwrap();
    let report = sigdebug::explain(&case);
    assert!(!report.to_string().contains("other.s3.") && report.canonical_request(Side::Server).is_some());
}

#[test]
fn a_config_file_that_cannot_be_read_does_not_lead_to_aws() {
    let user = User::new();
    user.file(".aws/config", "[default\nendpoint_url = http://lab")
        .run(&["sign", "s3://media"])
        .assert_refused("can't be read");
}

#[test]
fn a_name_that_has_no_url_is_refused_with_the_reason() {
    for (arguments, reason) in [
        (&["s3://"][..], "must start with a bucket"),
        (&["s3://admin:hunter2@photos/a"], "must start with a bucket"),
        (&["s3://arn:aws:s3:eu-west-1:123456789012:accesspoint/own/a"], "access point"),
        (&["s3://photos--euw1-az1--x-s3/a"], "directory bucket"),
        (&["s3://photos/a\nX-Amz-Acl: public-read"], "line end"),
        (&["https://photos.s3.amazonaws.com/a\rX-Amz-Acl: public-read"], "line end"),
        (&["s3://photos", "--region", "example.com/"], "no region's name"),
        (&["s3://photos", "--endpoint-url", "localhost:9000"], "starts with http://"),
        (&["https://photos.s3.amazonaws.com/", "--endpoint-url", "http://localhost"], "is for an s3:// name"),
    ] {
        let outcome = User::new().run(&[&["sign"], arguments].concat());
        outcome.assert_refused(reason);
        assert!(!outcome.err.contains("hunter2"));
    }
}
