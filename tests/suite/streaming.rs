//! Streaming uploads: AWS's published examples, boto3's trailers, and a client that makes mistakes on purpose.

use std::time::{Duration, SystemTime};

use aws_sigv4::sign::v4;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::caller::Listener;
use crate::support::*;

const AWS: &str = "photos.s3.us-east-1.amazonaws.com";
const OWN: &str = "localhost:9000";

fn sha256(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(Sha256::digest(bytes))
}

/// A signed upload with a SHA-256 trailer, by AWS's page and the aws-sigv4 crate's key. `spoil` gets the lines of
/// each string to sign, after the link's number.
fn upload(host: &str, chunks: &[&[u8]], spoil: impl Fn(usize, &mut Vec<String>)) -> (String, Vec<u8>) {
    let key = v4::generate_signing_key(
        SECRET,
        SystemTime::UNIX_EPOCH + Duration::from_secs(1_741_953_600),
        "us-east-1",
        "s3",
    );
    let (time, scope) = ("20250314T120000Z", "20250314/us-east-1/s3/aws4_request");
    let marker = "STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER";
    let names = "host;x-amz-content-sha256;x-amz-date;x-amz-decoded-content-length;x-amz-trailer";
    let length = chunks.concat().len();
    let headers = format!(
        "host:{host}\nx-amz-content-sha256:{marker}\nx-amz-date:{time}\nx-amz-decoded-content-length:{length}\nx-amz-trailer:x-amz-checksum-sha256\n"
    );
    let request = sha256(format!("PUT\n/k\n\n{headers}\n{names}\n{marker}"));
    let seed = v4::calculate_signature(&key, format!("AWS4-HMAC-SHA256\n{time}\n{scope}\n{request}").as_bytes());

    let mut chain = vec![seed.clone()];
    let mut sign = |kind: &str, hashes: &[String]| {
        let mut lines =
            vec![format!("AWS4-HMAC-SHA256-{kind}"), time.into(), scope.into(), chain[chain.len() - 1].clone()];
        lines.extend_from_slice(hashes);
        // A mistake may want the seed.
        lines.push(seed.clone());
        spoil(chain.len(), &mut lines);
        lines.pop();
        chain.push(v4::calculate_signature(&key, lines.join("\n").as_bytes()));
        chain[chain.len() - 1].clone()
    };
    let mut body = Vec::new();
    for data in chunks.iter().copied().chain([&b""[..]]) {
        let signature = sign("PAYLOAD", &[sha256(""), sha256(data)]);
        body.extend([format!("{:x};chunk-signature={signature}\r\n", data.len()).as_bytes(), data].concat());
        body.extend(if data.is_empty() { &b""[..] } else { b"\r\n" });
    }
    let checksum = format!("x-amz-checksum-sha256:{}", STANDARD.encode(Sha256::digest(chunks.concat())));
    let signature = sign("TRAILER", &[sha256(format!("{checksum}\n"))]);
    body.extend(format!("{checksum}\r\nx-amz-trailer-signature:{signature}\r\n\r\n").bytes());
    let head = format!(
        "PUT /k HTTP/1.1\n{headers}Authorization: AWS4-HMAC-SHA256 \
         Credential={ACCESS_KEY}/{scope}, SignedHeaders={names}, Signature={seed}\n"
    );
    (head.replace('\n', "\r\n"), body)
}

fn wire((head, body): (String, Vec<u8>)) -> Vec<u8> {
    [format!("{head}Content-Length: {}\r\n\r\n", body.len()).as_bytes(), &body].concat()
}

const DATA: [&[u8]; 3] = [b"0123456789\r\n0\r\n\r\n", b"second\nchunk", b"third"];

/// A right upload, with a change to its body.
fn edited(edit: impl Fn(String) -> String) -> Vec<u8> {
    let (head, body) = upload(OWN, &DATA, |_, _| {});
    wire((head, edit(String::from_utf8(body).unwrap()).into()))
}

#[test]
fn signs_awss_two_examples() {
    let user = User::without_keys()
        .with("AWS_ACCESS_KEY_ID", "AKIAIOSFODNN7EXAMPLE")
        .with("AWS_SECRET_ACCESS_KEY", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY");
    user.file("body", vec![b'a'; 66_560]);
    user.file(
        "request",
        "PUT https://s3.amazonaws.com/examplebucket/chunkObject.txt\nx-amz-storage-class: REDUCED_REDUNDANCY",
    );
    let sign = |options: &[&str]| {
        let common = ["sign", "request", "--body-file", "body", "--chunk-size", "65536", "--time", "20130524T000000Z"];
        user.run(&[&common[..], &["--output", "json"], options].concat()).json()
    };
    let plain = sign(&[]);
    assert_eq!(plain["signature"], "4f232c4386841ef735655705268965c44a0e4690baa4adea153f7db9fa80a0a9");
    let last = json!({"size": 0, "signature": "b6c6ea8a5354eaf15b3cb7646744f4275b71ea724fed81ceb9323e279d449df9"});
    assert_eq!(plain["stream"]["chunks"][2], last);
    let names = "content-encoding;host;x-amz-content-sha256;x-amz-date;x-amz-decoded-content-length;x-amz-storage-class;x-amz-trailer";
    let stream = &sign(&["--trailer", "crc32c", "--signed-headers", names])["stream"];
    assert_eq!(stream["checksum"], "sOO8/Q==");
    assert_eq!(stream["trailer_signature"], "d81f82fc3505edab99d459891051a732e8730629a2e4a59689829ca17fe2e435");
}

#[test]
fn boto3s_uploads_match_with_each_checksum_and_in_one_layer_of_chunks_or_two() {
    for checksum in ["crc32", "crc32c", "crc64nvme", "sha1", "sha256"] {
        let sent = by_sdk(&format!("chunks-{checksum}"));
        let (head, body) = sent.split_once("\r\n\r\n").unwrap();
        let frames = body.split_once("\r\n").unwrap().1.strip_suffix("\r\n0\r\n\r\n").unwrap();
        for request in [sent.clone(), format!("{head}\r\n\r\n{frames}")] {
            let report = User::new().explain(request, "", "");
            assert_clean_match(&report);
            assert_eq!(report["stream"]["trailer_ok"], true);
        }
        let changed = User::without_keys().explain(sent.replace("hello", "jello"), "", "");
        assert_only(&changed, "mismatch", ("likely", "trailer-checksum-wrong"), checksum);
    }
}

#[test]
fn each_mistake_in_the_chain_is_proved_at_its_first_link() {
    type Spoil = fn(usize, &mut Vec<String>);
    let mistakes: [(Spoil, &str, &str, Value); 6] = [
        (|_, lines| lines[3] = lines[lines.len() - 1].clone(), "chunk-chained-to-seed", "chunk 2", 2.into()),
        (|_, lines| lines[0].truncate(16), "chunk-algorithm-line", "chunk 1", 1.into()),
        (|_, lines| lines[0] = "AWS4-HMAC-SHA256-PAYLOAD".into(), "chunk-algorithm-line", "the trailer", Value::Null),
        (|_, lines| drop(lines.remove(4)), "chunk-empty-hash-missing", "chunk 1", 1.into()),
        (|link, lines| lines[1] = format!("20250314T12000{}Z", link / 3), "time-read-twice", "chunk 3", 3.into()),
        (
            |link, lines| {
                let checksum = STANDARD.encode(Sha256::digest(DATA.concat()));
                if link == 5 {
                    lines[4] = sha256(format!("x-amz-checksum-sha256:{checksum}\r\n"));
                }
            },
            "trailer-line-end",
            "the trailer",
            Value::Null,
        ),
    ];
    for (spoil, id, words, first_bad) in mistakes {
        let report = User::new().explain(wire(upload(OWN, &DATA, spoil)), "", "");
        assert_only(&report, "mismatch", ("proven", id), words);
        assert_eq!(report["stream"]["first_bad_chunk"], first_bad, "{id}");
    }
    let changed = User::new().explain(
        wire(upload(OWN, &DATA, |link, lines| lines[4].extend((link == 2).then_some('x')))),
        "",
        "",
    );
    assert_only(&changed, "mismatch", ("likely", "chunk-differs"), "chunk 2");
    assert_only(&changed, "mismatch", ("likely", "chunk-differs"), "fits its checksum");
}

#[test]
fn a_broken_frame_is_named_with_no_secret() {
    let cut_at = |mark: &'static str| move |body: String| body[..body.rfind(mark).unwrap()].into();
    let (head, body) = upload(OWN, &DATA, |_, _| {});
    for (request, id, words) in [
        (edited(|body| body.replacen("11;", "17;", 1).replacen("\nc;", "\n12;", 1)), "chunk-framing", "decimal"),
        (edited(|body| body.replacen("\nc;", "\nb;", 1)), "chunk-framing", "data of chunk 2"),
        (edited(|body| body.replacen("11;", "ffffffffffffffff;", 1)), "chunk-framing", "inside chunk 1"),
        (edited(|body| body.replacen("\r\n", "\n", 1)), "chunk-framing", "ends in LF"),
        (edited(|body| body.replacen("chunk-signature", "signature", 1)), "chunk-framing", "no chunk-signature"),
        (edited(cut_at("0;chunk")), "chunk-framing", "no last chunk"),
        (edited(|body| cut_at("0;chunk")(body) + "x-amz-checksum-sha256:\r\n"), "chunk-framing", "no last chunk"),
        ([head.as_bytes(), b"Content-Length: 34\r\n\r\n", &body].concat(), "chunk-framing", "leaves out the frames"),
        (edited(cut_at("\r\n")), "chunk-framing", "no empty line"),
        (edited(|_| "plain data".into()), "chunk-framing", "no frames"),
        (edited(|body| body.replace("sha256:", "sha1:")), "trailer-checksum-wrong", "is missing"),
        (wire((head.replace("length:34", "length:500"), body)), "decoded-length-wrong", "34 bytes"),
        (wire(upload(AWS, &DATA, |_, _| {})), "chunk-too-small", "chunk 1 has 17"),
    ] {
        assert_only(&User::without_keys().explain(request, "", ""), "mismatch", ("likely", id), words);
    }
}

#[test]
fn what_a_paste_has_lost_is_no_fault_and_a_wrong_seed_blames_no_chunk() {
    let (head, body) = upload(AWS, &[b"two\nlines"], |_, _| {});
    let (whole, text) = (wire((head.clone(), body.clone())), String::from_utf8(body).unwrap());
    assert_clean_match(&User::new().explain(format!("{head}\r\n{text}").replace('\r', ""), "", ""));
    assert_clean_match(&User::new().explain(String::from_utf8_lossy(&whole).replace('\r', ""), "", ""));
    for cut in [head.into_bytes(), whole[..whole.len() - 150].into(), whole[..whole.len() - 20].into()] {
        assert_only(&User::new().explain(cut, "", ""), "match", ("hint", "need-body"), "streaming upload");
    }
    let report = User::new().with("AWS_SECRET_ACCESS_KEY", &format!("{SECRET} ")).explain(whole, "", "");
    assert_only(&report, "mismatch", ("proven", "secret-loaded-with-strays"), "");
    assert!(report["stream"]["first_bad_chunk"].is_null());
}

#[test]
fn a_body_too_large_to_keep_is_checked_from_its_file_and_by_the_listener() {
    let chunk = vec![b'x'; 1 << 20];
    let (head, body) = upload(AWS, &[&chunk[..]; 5], |_, _| {});
    let mut changed = body.clone();
    changed[4_000_000] = b'y';
    let user = User::new();
    user.file("head", format!("{head}Content-Length: {}\r\n\r\n", body.len()));
    let explain = |body: &[u8]| {
        user.file("body", body).run(&["explain", "head", "--body-file", "body", "--output", "json"]).json()
    };
    assert_clean_match(&explain(&body));
    assert_eq!(explain(&changed)["stream"]["first_bad_chunk"], 4);
    assert_only(&explain(&chunk.repeat(5)), "match", ("hint", "need-body"), "with its frames");

    let listener = Listener::start(&user, &["--count", "2", "--output", "json"]);
    let [right, wrong] = [body, changed].map(|body| listener.ask(wire((head.clone(), body))));
    assert_eq!((right.status, wrong.status), (200, 403));
    let reports = listener.end().json_lines();
    assert_eq!(
        [&reports[0], &reports[1]].map(|report| &report["stream"]["first_bad_chunk"]),
        [&Value::Null, &4.into()]
    );
    // S3's answer names only the chunk's signature.
    assert_only(
        &user.explain("", wrong.body, ""),
        "mismatch",
        ("likely", "chunk-differs"),
        "whose signature starts with",
    );
}

#[test]
fn what_is_signed_verifies_and_signing_again_mends_the_chain() {
    let user = User::new();
    for (size, options) in [
        (0, &[][..]),
        (16_384, &["--trailer", "sha1"]),
        (9 << 20, &["--trailer", "crc64nvme", "--unsigned-payload"]),
        (9 << 20, &[]),
    ] {
        user.file("body", vec![b'\n'; size]).file("request", format!("PUT https://{AWS}/k"));
        let signed = user.run(&[&["sign", "request", "--body-file", "body", "--chunk-size", "8192"], options].concat());
        let report = user.explain(signed.bytes, "", "");
        assert_clean_match(&report);
        assert_eq!(report["stream"]["chunk_count"], size / 8192 + 1);
    }
    user.file("wrong", wire(upload(AWS, &[b"data"], |_, lines| lines[0].truncate(16))));
    assert_clean_match(&user.explain(user.run(&["sign", "wrong", "--time", "now", "--output", "http"]).bytes, "", ""));
    user.file("request", format!("PUT https://{AWS}/k"));
    for (options, words) in [
        (&["--chunk-size", "0"][..], "from 1 byte"),
        (&["--trailer", "crc32"], "needs a chunk size"),
        (&["--chunk-size", "8192", "--unsigned-payload"], "need a trailer"),
        (&["--chunk-size", "8192", "--presign", "60"], "presigned URL"),
    ] {
        user.run(&[&["sign", "request"], options].concat()).assert_refused(words);
    }
}
