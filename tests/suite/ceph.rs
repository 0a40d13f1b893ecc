//! Against a real S3 server. `tests/tools/with-s3` starts one.

use crate::support::*;

struct Server {
    user: User,
    endpoint: String,
    scheme: &'static str,
}

impl Server {
    fn with_bucket(scheme: &'static str, bucket: &str) -> Self {
        let variable = |name| std::env::var(name).expect("run this under tests/tools/with-s3");
        let user = User::without_keys()
            .with("AWS_ACCESS_KEY_ID", &variable("S3_ACCESS_KEY"))
            .with("AWS_SECRET_ACCESS_KEY", &variable("S3_SECRET_KEY"));
        let server = Self { user, endpoint: format!("{}/{bucket}", variable("S3_ENDPOINT")), scheme };
        assert_eq!(server.send(&server.sign(format!("PUT {}", server.endpoint), &["--output", "curl"])).0, 200);
        server
    }

    fn sign(&self, request: impl AsRef<[u8]>, options: &[&str]) -> String {
        let signed = self
            .user
            .file("request", request)
            .run(&[&["sign", "request", "--scheme", self.scheme, "--region", "us-east-1"], options].concat());
        assert_eq!(signed.status, 0, "{}", signed.err);
        signed.out.trim_end().into()
    }

    /// The status, the body, and all that `curl -v` printed.
    fn send(&self, command: &str) -> (u16, Vec<u8>, String) {
        let sent = self
            .user
            .file("command", format!("{command} -sv -o answer -w '%{{http_code}}'"))
            .file("answer", "")
            .run_program("sh", &["command"]);
        let answer = std::fs::read(self.user.home.path().join("answer")).unwrap();
        let transcript = sent.err + &String::from_utf8_lossy(&answer);
        (sent.out.parse().unwrap(), answer, transcript)
    }
}

#[test]
#[ignore = "needs Ceph"]
fn uploads_by_curl_download_by_presigned_url_and_tampering_is_refused() {
    let objects: [(&str, &[u8]); 5] = [
        ("plain.txt", b"hello\n"),
        ("summer%20trip/caf%C3%A9%20%281%29%2B%25.txt", b"it's \"quoted\" $HOME `id`"),
        ("a//b/../c", b"\0\xff\r\n%s\\"),
        ("k=v,@:~*'!%5B1%5D", b"@/etc/passwd"),
        ("empty", b""),
    ];
    for scheme in ["s3", "s3v2"] {
        let server = Server::with_bucket(scheme, &format!("awkward-{scheme}"));
        for ((key, body), from_file) in objects.into_iter().zip([false, true, false, true, false]) {
            let url = format!("{}/{key}", server.endpoint);
            let head = format!(
                "PUT {url} HTTP/1.1\nX-Amz-Meta-Note: it's \"a\" $note; café\nContent-Length: {}\n\n",
                body.len()
            );
            server.user.file("body", body);
            let options: &[&str] =
                if from_file { &["--output", "curl", "--body-file", "body"] } else { &["--output", "curl"] };
            let upload = server.sign([head.as_bytes(), body].concat(), options);
            let (status, _, transcript) = server.send(&upload);
            assert_eq!(status, 200, "{transcript}");
            assert_eq!(server.send(&upload.replace("$note", "$nose")).0, 403, "{scheme} {key}");

            let download =
                format!("curl -g --path-as-is '{}'", server.sign(&url, &["--presign", "300"]).replace('\'', r"'\''"));
            let (status, downloaded, transcript) = server.send(&download);
            assert_eq!((status, &downloaded[..]), (200, body), "{transcript}");
            assert_eq!(server.send(&download.replacen('?', "x?", 1)).0, 403, "{scheme} {key}");
        }
    }
}

#[test]
#[ignore = "needs Ceph"]
fn a_refusal_is_diagnosed_from_the_transcript_alone_and_our_correction_is_accepted() {
    let server = Server::with_bucket("s3", "diagnosed");
    let upload = format!("PUT {}/a%20b.txt\nContent-Type: text/plain\n\nhello", server.endpoint);
    assert_eq!(server.send(&server.sign(&upload, &["--output", "curl"])).0, 200);

    // The faults are made by options and edits, so that they don't depend on a bug in some version of curl.
    let object = format!("{}/a%20b.txt", server.endpoint);
    let faulty = [
        (server.sign(&object, &["--output", "curl", "--path-encoding", "twice"]), "path-encoded-twice"),
        (
            server.sign(&server.endpoint, &["--output", "curl"]).replace("diagnosed'", "diagnosed?max-keys=1'"),
            "query-omitted",
        ),
        (format!("curl -I '{}'", server.sign(&object, &["--presign", "300"])), "method-other"),
    ];
    for (command, cause) in faulty {
        let (status, _, transcript) = server.send(&command);
        assert_eq!(status, 403, "{transcript}");
        assert_eq!(found(&server.user.explain(&transcript, "", ""), "proven"), [cause], "{transcript}");
        assert_eq!(server.send(&server.sign(&transcript, &["--output", "curl", "--time", "now"])).0, 200, "{cause}");
    }
}
