//! Services with rules of their own, and SDKs that sign otherwise than we do.

use crate::support::*;

const REFUSAL: &str = "<Error><Code>SignatureDoesNotMatch</Code></Error>";

#[test]
fn what_botocore_signs_for_an_unusual_service_draws_no_finding() {
    for (name, request) in fixtures_in("services", "right-") {
        let report = User::new().explain(request, "", "");
        assert!(report["verdict"] == "match" && report["findings"] == serde_json::json!([]), "{name}: {report:#}");
    }
}

#[test]
fn lattice_is_signed_with_an_unsigned_payload() {
    let user = User::new();
    user.file("request", "POST https://orders-0a1.7d67968.vpc-lattice-svcs.eu-west-1.on.aws/list\n\nabc");
    let headers = user.run(&["sign", "request", "--time", "20250314T120000Z"]).out;
    let by_botocore = fixture("services/right-vpc-lattice.http");
    assert!(headers.contains(by_botocore.lines().find(|line| line.starts_with("Authorization")).unwrap()), "{headers}");
}

#[test]
fn a_missing_content_hash_is_named_where_the_service_wants_it() {
    for host in ["orders-0a1.7d67968.vpc-lattice-svcs.eu-west-1.on.aws", "abc123.eu-west-1.aoss.amazonaws.com"] {
        let signed = User::new().run(&["sign", &format!("https://{host}/"), "--output", "http"]).out;
        assert!(signed.contains(";x-amz-content-sha256;"), "{signed}");
        let without = signed.replace("x-amz-content-sha256", "x-other").replace("X-Amz-Content-Sha256", "X-Other");
        let report = User::without_keys().explain(without, "", "");
        assert_eq!(found(&report, "likely"), ["content-hash-header-for-service"], "{host}");
    }
}

#[test]
fn iots_token_is_added_after_signing() {
    let user = User::new().with("AWS_SESSION_TOKEN", "token/of+no+use");
    let target = "wss://abc123-ats.iot.eu-west-1.amazonaws.com/mqtt";
    let options = ["--service", "iotdevicegateway", "--presign", "300", "--time", "20250314T120000Z"];
    let url = user.run(&[&["sign", target], &options[..]].concat()).out;
    // botocore's signature for this URL with no token.
    assert!(url.contains("fca87a33d9b58bf274e7f8a71724d49a61c1607d740d9b6de2ccad47a154259e"), "{url}");
    assert!(url.starts_with(target) && url.contains("X-Amz-Security-Token=token%2Fof%2Bno%2Buse"), "{url}");
    assert_eq!(user.explain(url, "", "")["verdict"], "match");
}

#[test]
fn an_official_sdks_own_way_is_no_fault_until_the_server_refuses_it() {
    for (name, request) in fixtures_in("services", "disputed-") {
        let alone = User::new().explain(&request, "", "");
        assert_eq!(alone["verdict"], "undecided", "{name}");
        assert_eq!((found(&alone, "proven"), found(&alone, "hint")), (vec![], vec!["sdk-signs-otherwise"]), "{name}");
        let refused = User::new().explain(&request, REFUSAL, "");
        assert_eq!((&refused["verdict"], found(&refused, "proven").len()), (&"mismatch".into(), 1), "{name}");
        assert!(User::new().file("request", request).run(&["sign", "request"]).err.contains("Servers may differ"));
    }
}
