//! `.http` files as REST Client and JetBrains document them, HTTP's own framing, and HAR files.

use serde_json::{Value, json};
use sigdebug::internals::read_request;

use crate::reading::SAVED;
use crate::support::*;
use crate::ui::*;

const BUCKET: &str = "https://b.s3.amazonaws.com";
/// `printf abc | sha256sum`
const HASH_OF_ABC: &str = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";

/// The method, the URL, the headers and the body.
fn plain(text: &[u8]) -> String {
    let request = read_request(text).unwrap().unwrap();
    let headers: String =
        request.headers().map(|(name, value)| format!("{name}: {}\n", String::from_utf8_lossy(value))).collect();
    format!("{} {}\n{headers}\n{}", request.method(), request.url(), String::from_utf8_lossy(request.body()))
}

#[test]
fn an_editors_file_gives_the_request_that_the_editor_sends() {
    for (file, request) in [
        ("https://h.test/a\nAccept: a/b\n", "GET https://h.test/a\nAccept: a/b\n\n"),
        ("GET https://h.test/a\n    ?b=1\n    &c=2\nAccept: a/b\n", "GET https://h.test/a?b=1&c=2\nAccept: a/b\n\n"),
        ("PUT https://h.test\n  /a\n  /b HTTP/1.1\n", "PUT https://h.test/a/b\n\n"),
        ("@my-host = h.test\n@api.url = https://{{my-host}}/v1\n\n{{api.url}}/a\n", "GET https://h.test/v1/a\n\n"),
        ("@name = a b/c\nGET https://h.test/{{%name}}\n", "GET https://h.test/a%20b%2Fc\n\n"),
        ("@id = 7\n\nPOST https://h.test/\n\n{\"id\": {{ id }}}\n", "POST https://h.test/\n\n{\"id\": 7}"),
        ("POST https://h.test/\n\nabc\n\n> {%\n  client.log(1);\n%}\n", "POST https://h.test/\n\nabc"),
        ("POST https://h.test/\n\nabc\n\n> check.js\n>> answer.json\n", "POST https://h.test/\n\nabc"),
        ("GET https://h.test/\nAccept: a/b\n> {% client.log(1); %}\n", "GET https://h.test/\nAccept: a/b\n\n"),
        ("@h = https://h.test\nPUT {{ h }}/a\n###\nGET {{h}}/b\n", "PUT https://h.test/a\n\n"),
        ("GET https://h.test/a?q=b c\n\n###\nDELETE https://h.test/b\n", "GET https://h.test/a?q=b%20c\n\n"),
        ("PUT https://h.test/\n\n// old\nabc\n\n# next\n###\nGET https://h.test/\n", "PUT https://h.test/\n\nabc"),
        ("###\nPUT https://h.test/\n\nabc\n\n\n", "PUT https://h.test/\n\nabc"),
        ("PUT https://h.test/\n\n# a title\n", "PUT https://h.test/\n\n# a title"),
        (
            "POST https://h.test/\nContent-Type: application/x-ndjson\n\n{}\n",
            "POST https://h.test/\nContent-Type: application/x-ndjson\n\n{}\n",
        ),
        ("POST https://h.test/\n\n> a quoted line\n", "POST https://h.test/\n\n> a quoted line"),
        (
            "POST https://h.test/\nContent-Type: application/x-www-form-urlencoded\n\na=1\n&b=2\n",
            "POST https://h.test/\nContent-Type: application/x-www-form-urlencoded\n\na=1&b=2",
        ),
    ] {
        for (damage, saved) in SAVED.iter().filter(|(name, _)| ["clean", "CRLF", "BOM", "UTF-16"].contains(name)) {
            assert_eq!(plain(&saved(file)), request, "{damage}: {file}");
        }
    }
}

#[test]
fn the_first_of_several_requests_is_taken_and_named() {
    let user = User::new();
    user.file(
        "all.http",
        format!("@base = {BUCKET}\n\n### One\nPUT {{{{base}}}}/a\n\nabc\n\n### Two\nGET {BUCKET}/b\n"),
    );
    let first = user.run(&["sign", "all.http"]);
    assert!(first.out.contains(HASH_OF_ABC) && first.err.contains("number 1: PUT {{base}}/a."), "{}", first.err);
    assert!(user.run(&["sign", "all.http", "--entry", "2"]).err.contains("number 2: GET /b."));
    user.file("all.http", format!("GET {BUCKET}/a\n\n###\ncurl -d abc {BUCKET}/b\n"));
    assert!(user.run(&["sign", "all.http", "--entry", "2"]).out.contains(HASH_OF_ABC));
}

#[test]
fn the_screen_reads_the_file_of_the_request_that_was_picked() {
    let user = User::new();
    user.file("body", "abc").file("all.http", format!("GET {BUCKET}/one\n\n###\nPUT {BUCKET}/two\n\n< body\n"));
    let mut ui = with_keys(large());
    ui.control('o').type_in(&format!("{}\n", user.home.path().join("all.http").display()));
    ui.menu("Eb").settle().type_in("y").settle();
    assert_shows(&ui, &["/two", HASH_OF_ABC]);
}

#[test]
fn rest_clients_authorization_gives_the_keys_and_the_scope() {
    let signing = |user: User, keys: &str| {
        user.file("request", format!("GET http://localhost/a\nAuthorization: AWS {keys} region:r service:s\n"));
        user.run(&["sign", "request", "--time", "20250314T120000Z", "--output", "http"]).out
    };
    let options = ["--region", "r", "--service", "s", "--time", "20250314T120000Z", "--output", "http"];
    let expected = User::new().run(&[&["sign", "http://localhost/a"], &options[..]].concat()).out;
    assert!(expected.contains("/r/s/aws4_request"));
    assert_eq!(signing(User::without_keys(), &format!("{ACCESS_KEY} {SECRET}")), expected);
    assert_eq!(signing(User::new(), "{{$processEnv ID}} {{$processEnv SECRET}}"), expected);
    assert!(signing(User::without_keys(), "id secret token:abc").contains("X-Amz-Security-Token: abc"));
}

#[test]
fn a_signature_shows_that_lines_like_an_editors_are_the_body() {
    let body = "title\n\n### Heading\n\n> notes.js";
    let user = User::new();
    user.file("body", body).file("request", "PUT https://sqs.eu-west-1.amazonaws.com/");
    let headers = user.run(&["sign", "request", "--body-file", "body"]).out;
    let request = format!("PUT https://sqs.eu-west-1.amazonaws.com/\n{headers}\n{body}\n");
    assert_eq!(user.explain(request, "", "")["verdict"], "match");
}

#[test]
fn a_body_that_is_cut_or_lost_is_not_signed_in_silence() {
    let head = "POST / HTTP/1.1\nHost: sts.amazonaws.com\n";
    let user = User::new();
    user.file("cut", format!("{head}Transfer-Encoding: chunked\n\n5\nhello\n6\n wo"))
        .run(&["sign", "cut"])
        .assert_refused("body");
    let headers = user.file("new", head).run(&["sign", "new"]);
    let again = user.file("old", format!("{head}{}", headers.out)).run(&["sign", "old"]);
    assert!(headers.err.is_empty() && again.err.contains("an empty body is signed"), "{}", again.err);
}

#[test]
fn a_body_file_is_beside_the_http_file_and_only_the_at_sign_fills_it_in() {
    for (line, content) in [("< ./body", "abc"), ("<@ body", "a{{middle}}c"), ("< {{name}}", "abc")] {
        let user = User::new();
        let file = format!("@middle = b\n@name = body\nPUT {BUCKET}/k\n\n{line}\n");
        user.file("api/put.http", file).file("api/body", content).file("body", "another");
        assert!(user.run(&["sign", "api/put.http"]).out.contains(HASH_OF_ABC), "{line}");
    }
    let user = User::new();
    user.file("put.http", format!("@middle = b\nPUT {BUCKET}/k\n\n< body\n")).file("body", "a{{middle}}c");
    assert!(user.run(&["sign", "put.http", "--output", "http"]).out.ends_with("a{{middle}}c"));
}

#[test]
fn a_variable_that_cannot_be_filled_in_is_named() {
    let doubling: String = (0..30).map(|n| format!("@v{} = {{{{v{n}}}}}{{{{v{n}}}}}\n", n + 1)).collect();
    for (definitions, body, cause) in [
        ("@a = 1\n", "{{b}}", "{{b}}"),
        ("", "{{$timestamp}}", "{{$timestamp}}"),
        ("@a = {{b}}\n@b = {{a}}\n", "{{a}}", "{{a}}"),
        (&format!("@v0 = ab\n{doubling}"), "{{v30}}", "4 MiB"),
    ] {
        let file = format!("{definitions}PUT {BUCKET}/k\n\n{body}\n");
        User::new().file("put.http", file).run(&["sign", "put.http"]).assert_refused(cause);
    }
}

#[test]
fn chunks_and_cookies_are_read_as_the_rfcs_have_them() {
    let chunked = "PUT /k HTTP/1.1\r\nHost: h\r\nTransfer-Encoding: chunked\r\n";
    for rest in [
        "\r\n2;name=\"a;b\"\r\nab\r\n1 ;x\r\nc\r\n0;last\r\n\r\n",
        "Content-Length: 13\r\n\r\n3\r\nabc\r\n0\r\n\r\n",
        "\r\n3\r\nabc\r\n0\r\nX-Trailer: 1\r\n\r\n",
    ] {
        assert_eq!(read_request(format!("{chunked}{rest}").as_bytes()).unwrap().unwrap().body(), b"abc", "{rest}");
    }
    let cookies = |version| plain(format!("GET https://h/ {version}\ncookie: a=1\ncookie: b=2\n").as_bytes());
    assert!(cookies("HTTP/2").contains("cookie: a=1; b=2\n") && cookies("HTTP/1.1").contains("a=1\ncookie: b=2"));
}

/// The request of `inputs/`, which botocore signed, as a HAR file.
fn har(change: impl Fn(&mut Value)) -> String {
    let request = read_request(fixture("inputs/request.http").as_bytes()).unwrap().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes);
    let headers = request.headers().filter(|(name, _)| !name.eq_ignore_ascii_case("content-length"));
    let mut sent = json!({
        "method": request.method(),
        "url": request.url(),
        "headers": headers.map(|(name, value)| json!({"name": name, "value": text(value)})).collect::<Value>(),
        "bodySize": request.body().len(),
        "postData": {"text": text(request.body())},
    });
    change(&mut sent);
    let other = json!({"request": {"method": "GET", "url": "https://h/"}, "response": {"content": {"text": "CUT"}}});
    json!({"log": {"entries": [other, {"request": sent}]}}).to_string().replace("CUT", r"\ud83d")
}

#[test]
fn a_har_files_list_of_cookies_stands_for_their_header() {
    let file = har(|sent| sent["cookies"] = json!([{"name": "a", "value": "1"}, {"name": "b", "value": "2"}]));
    assert!(plain(file.as_bytes()).contains("cookie: a=1; b=2\n"));
}

#[test]
fn a_body_that_a_har_file_does_not_vouch_for_is_unknown() {
    assert_eq!(User::new().explain(har(|_| ()), "", "")["verdict"], "match");
    for body in [Value::Null, json!({"text": ""}), json!({"text": "{\"note\""}), json!({"params": []})] {
        let report = User::new().explain(har(|sent| sent["postData"] = body.clone()), "", "");
        assert!(report["verdict"] == "undecided" && found(&report, "proven").is_empty(), "{body}: {report:#}");
    }
}
