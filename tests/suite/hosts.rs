//! What a host says of the scope, and what outranks it.

use sigdebug::{Options, Request, sign};

use crate::support::*;
use crate::ui::*;

const BALANCER: &str = "https://store-123.eu-west-1.elb.amazonaws.com/bucket/a%20b";

/// `region/service`
fn scope(string_to_sign: &str) -> &str {
    let line = string_to_sign.lines().nth(2).unwrap();
    line.split_once('/').unwrap().1.rsplit_once('/').unwrap().0
}

/// The scope that is signed for a host, and the warnings.
fn signed(user: &User, host: &str) -> (String, String) {
    let outcome = user.run(&["sign", &format!("https://{host}/"), "--output", "json"]);
    (scope(outcome.json()["string_to_sign"].as_str().unwrap()).into(), outcome.err)
}

#[test]
fn each_of_botocores_hosts_gets_botocores_scope() {
    let hosts = fixture("hosts.txt");
    let rows: Vec<_> = hosts.lines().filter(|line| !line.starts_with('#')).collect();
    assert!(rows.len() > 500);
    for (host, expected) in rows.into_iter().map(|row| row.split_once(' ').unwrap()) {
        let request = Request::new("GET", &format!("https://{host}/")).unwrap();
        let trace = sign(&request, &keys(), &Options::default(), noon());
        let text = String::from_utf8_lossy(trace.string_to_sign().expect(host));
        assert_eq!(scope(&text), expected.replace(' ', "/"), "{host}");
    }
}

#[test]
fn a_customers_own_host_names_its_scope() {
    for (host, expected) in [
        ("search-x.us-west-2.es.amazonaws.com", "us-west-2/es"),
        ("search-x.aos.eu-west-1.on.aws", "eu-west-1/es"),
        ("abc-ats.iot.eu-west-1.amazonaws.com", "eu-west-1/iotdata"),
        ("a.lambda-url.us-gov-east-1.on.aws", "us-gov-east-1/lambda"),
        ("vpce-0a-1b.sqs.eu-west-1.vpce.amazonaws.com", "eu-west-1/sqs"),
        ("my.s3.logs.s3.dualstack.eu-west-1.amazonaws.com:443", "eu-west-1/s3"),
        ("eu-west-1.s3.amazonaws.com", "us-east-1/s3"),
        ("B.S3-EU-WEST-1.AMAZONAWS.COM", "eu-west-1/s3"),
        ("b.oos.eu-west-2.outscale.com", "eu-west-2/s3"),
        ("fcu.cloudgouv-eu-west-1.outscale.com", "cloudgouv-eu-west-1/fcu"),
        ("b.nyc3.digitaloceanspaces.com", "nyc3/s3"),
        ("0a1b.r2.cloudflarestorage.com", "auto/s3"),
    ] {
        let user = User::new().with("OSC_ACCESS_KEY", ACCESS_KEY).with("OSC_SECRET_KEY", SECRET);
        assert_eq!(signed(&user, host), (expected.into(), String::new()), "{host}");
    }
}

#[test]
fn signature_v2_takes_the_bucket_from_any_known_stores_host() {
    for (host, resource) in [
        ("my.s3.logs.s3.dualstack.eu-west-1.amazonaws.com", "/my.s3.logs/k"),
        ("eu-west-1.s3.amazonaws.com", "/eu-west-1/k"),
        ("b.oos.eu-west-2.outscale.com", "/b/k"),
        ("b.s3.wasabisys.com", "/b/k"),
        ("b.nyc3.digitaloceanspaces.com", "/b/k"),
        ("b.nyc3.cdn.digitaloceanspaces.com", "/b/k"),
        ("nyc3.digitaloceanspaces.com", "/k"),
    ] {
        let trace = User::new().run(&["sign", &format!("https://{host}/k"), "--scheme", "s3v2", "--output", "json"]);
        assert_eq!(trace.json()["string_to_sign"].as_str().unwrap().lines().last(), Some(resource), "{host}");
    }
}

#[test]
fn what_a_host_does_not_say_is_asked_for() {
    User::new().run(&["sign", BALANCER]).assert_refused("--service");
    User::new().run(&["sign", "https://ec2-1-2-3-4.compute-1.amazonaws.com/"]).assert_refused("--service");
    User::new().run(&["sign", "https://b.s3-accelerate.amazonaws.com/k"]).assert_refused("--region");
    User::new().run(&["sign", "https://iam.notamazonaws.com/"]).assert_refused("--region");
}

#[test]
fn the_machines_region_serves_only_where_the_host_gives_none() {
    let user = User::new();
    user.file(".aws/config", "[default]\nregion = eu-west-3\n");
    let (scope, warning) = signed(&user, "b.s3-accelerate.amazonaws.com");
    assert!(scope == "eu-west-3/s3" && warning.contains("from your profile"), "{scope}: {warning}");

    let user = user.with("AWS_REGION", "ap-south-1");
    let (scope, warning) = signed(&user, "b.s3-accelerate.amazonaws.com");
    assert!(scope == "ap-south-1/s3" && warning.contains("from AWS_REGION"), "{scope}: {warning}");
    for (host, own) in [
        ("iam.amazonaws.com", "us-east-1/iam"),
        ("b.s3.amazonaws.com", "us-east-1/s3"),
        ("iam.us-gov.amazonaws.com", "us-gov-west-1/iam"),
        ("sqs.eu-west-1.amazonaws.com", "eu-west-1/sqs"),
    ] {
        assert_eq!(signed(&user, host), (own.into(), String::new()));
    }
}

#[test]
fn the_service_that_the_user_names_brings_its_rules() {
    for url in [BALANCER, "https://obs.eu-west-101.myhuaweicloud.eu/bucket/a%20b"] {
        let trace = User::new().run(&["sign", url, "--service", "s3", "--output", "json"]).json();
        assert_eq!(trace["scheme"], "s3");
        assert!(trace["canonical_request"].as_str().unwrap().starts_with("GET\n/bucket/a%20b\n"), "{trace}");
    }
}

#[test]
fn only_a_host_that_settles_the_scope_contradicts_a_signature() {
    for (host, region, service, is_contradicted) in [
        ("store-123.eu-west-1.elb.amazonaws.com", "us-east-1", "execute-api", false),
        ("new-thing.sqs.eu-west-1.amazonaws.com", "eu-west-1", "other", false),
        ("b.s3.amazonaws.com", "eu-west-1", "s3", false),
        ("b.nyc3.digitaloceanspaces.com", "us-east-1", "s3", false),
        ("b.s3.eu-west-1.amazonaws.com", "us-east-1", "s3", true),
        ("sts.eu-west-1.amazonaws.com", "us-east-1", "sts", true),
        ("api.ecr.eu-west-1.amazonaws.com", "eu-west-1", "api", true),
    ] {
        let url = format!("https://{host}/");
        let request = User::new().run(&["sign", &url, "--region", region, "--service", service, "-o", "http"]).out;
        let report = User::new().explain(request, "", "");
        assert_eq!(report.to_string().contains("scope-contradicts-host"), is_contradicted, "{host}: {report:#}");
    }
}

#[test]
fn the_screen_says_when_the_region_is_a_guess() {
    let mut ui = with_keys(large());
    ui.paste(BALANCER);
    assert_shows(click(&mut ui, "Settings ").type_in("s3"), &["eu-west-1", "a guess"]);
    assert_shows(click(&mut ui, "https://"), &["Settings eu-west-1?, s3"]);
}
