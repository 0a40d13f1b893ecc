//! Properties of the two promises, "proven" and "masked", over every scheme.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};
use sigdebug::{
    Case, Certainty, Form, Keys, Options, Report, Request, Scheme, SearchControl, Side, SignError, Time, Trace,
    Verdict, internals,
};

use crate::support::*;

/// A request to sign. It goes to the host of its scheme's example.
#[derive(Debug, Clone)]
struct Plan {
    scheme: Scheme,
    method: &'static str,
    target: String,
    note: String,
    body: &'static str,
    is_url: bool,
    token: Option<String>,
}

fn plan() -> impl Strategy<Value = Plan> {
    (
        select(Scheme::ALL),
        select(vec!["GET", "PUT", "POST", "DELETE"]),
        r"(/([a-vA-V~+*:]|%20|%2F|%C3%A9){1,4}){1,3}/?(\?[a-cA]{1,2}(=[a-v+/~]{0,3})?(&(acl|[a-cA]{1,2}=(%20|b){0,2})){0,2})?",
        "[a-vA-V,\"]{1,4}( {1,2}[a-v]{1,3})?",
        select(vec!["", "{}", "null", "{\"a\": 1}\n", "text"]),
        any::<bool>(),
        prop::option::of("[a-wA-W0-9/+]{30}={0,2}"),
    )
        .prop_map(|(scheme, method, target, note, body, is_url, token)| {
            let body = if matches!(method, "PUT" | "POST") { body } else { "" };
            Plan { scheme, method, target, note, body, is_url, token }
        })
}

/// One correct attempt.
struct Attempt {
    sent: Request,
    raw: String,
    trace: Trace,
}

impl Plan {
    fn signs_with_rsa(&self) -> bool {
        self.scheme == Scheme::CloudFront || self.scheme == Scheme::Goog2 && self.is_url
    }

    fn keys(&self) -> Keys {
        match self.scheme {
            Scheme::CloudFront => Keys::new("K2JCJMDEXAMPLE", private_key()),
            _ if self.signs_with_rsa() => Keys::new("signer@example.com", private_key()),
            Scheme::AzureSas => Keys::new("example", SECRET),
            _ => keys(),
        }
    }

    /// For the schemes that sign an upload form.
    fn form(&self, host: &str, time: Time) -> Request {
        let open = ["algorithm", "credential", "date"].map(|name| json!(["starts-with", format!("$x-amz-{name}"), ""]));
        let mut conditions =
            vec![json!({"bucket": "photos"}), json!({"key": self.note}), json!({"x-ignore-time": format!("{time:?}")})];
        conditions.extend(self.token.iter().map(|token| json!({"x-amz-security-token": token})));
        conditions.extend(open.into_iter().filter(|_| self.scheme == Scheme::S3Post));
        let policy =
            STANDARD.encode(json!({"expiration": "2030-01-01T00:00:00Z", "conditions": conditions}).to_string());
        let fields = [
            format!("key={}", self.note),
            format!("x-ignore-time={time:?}"),
            format!("policy={policy}"),
            "file=data".into(),
        ];
        let command = format!("curl https://{host}/ --form-string '{}'", fields.join("' --form-string '"));
        internals::read_request(command.as_bytes()).unwrap().unwrap()
    }

    fn sign(&self, keys: &Keys, time: Time) -> Attempt {
        let example = internals::examples(self.scheme).remove(0).0;
        let host = String::from_utf8_lossy(example.host()).into_owned();
        let container = if self.scheme == Scheme::AzureSas { "/photos" } else { "" };
        let request = Request::new(self.method, &format!("https://{host}{container}{}", self.target)).unwrap();
        let request = request.with_header("X-Amz-Meta-Note", &*self.note).unwrap();
        let request = request.with_header("Content-Type", "text/plain").unwrap().with_body(self.body);
        let request = if example.body().starts_with(b"--") { self.form(&host, time) } else { request };
        let keys = self.token.as_ref().map_or(keys.clone(), |token| keys.clone().with_token(token));
        let mut options = Options::default();
        (options.scheme, options.form) = (Some(self.scheme), self.is_url.then_some(Form::Url(60)));
        if matches!(sigdebug::sign(&request, &keys, &options, time).error(), Some(SignError::Unknown(_))) {
            (options.region, options.service) = (Some("north-1".into()), Some("api".into()));
        }
        let trace = sigdebug::sign(&request, &keys, &options, time);
        if matches!(trace.error(), Some(SignError::NoUrls(_))) {
            return Self { is_url: false, ..self.clone() }.sign(&keys, time);
        }
        let raw = String::from_utf8(internals::exports(&request, &trace).unwrap()[0].clone()).unwrap();
        Attempt { sent: trace.signed_request(&request).unwrap(), raw, trace }
    }
}

/// How much of a text is left.
#[derive(Debug, Clone, Copy)]
enum Loss {
    None,
    All,
    Cut(Index),
    /// One word is covered up.
    Redacted(Index),
    /// A request loses its body and its length, and a side its labels and any second text.
    Bare,
    /// A request is left with its URL, and a side with its string to sign.
    Least,
}

impl Loss {
    fn damages(self) -> bool {
        matches!(self, Self::Cut(_) | Self::Redacted(_))
    }
}

fn loss() -> impl Strategy<Value = Loss> {
    prop_oneof![
        Just(Loss::None),
        Just(Loss::All),
        any::<Index>().prop_map(Loss::Cut),
        any::<Index>().prop_map(Loss::Redacted),
        Just(Loss::Bare),
        Just(Loss::Least),
    ]
}

fn between_characters(text: &str, choice: Index) -> usize {
    (0..=choice.index(text.len() + 1)).rfind(|&at| text.is_char_boundary(at)).unwrap()
}

/// Covers one of the values that people hide, wherever it stands.
fn redacted(text: &str, attempt: &Attempt, choice: Index) -> String {
    let host = String::from_utf8_lossy(attempt.sent.host());
    let path = String::from_utf8_lossy(attempt.sent.path());
    let words = [ACCESS_KEY, host.split('.').next().unwrap(), attempt.trace.signature().unwrap(), "plain", &path[1..]];
    let word = choice.get(&words);
    if word.len() < 4 { text.into() } else { text.replace(word, "REDACTED") }
}

impl Attempt {
    fn request(&self, loss: Loss) -> String {
        let (head, body) = self.raw.split_once("\r\n\r\n").unwrap();
        match loss {
            Loss::None => self.raw.clone(),
            Loss::All => String::new(),
            Loss::Cut(at) => format!("{head}\r\n\r\n{}", &body[..at.index(body.len() + 1)]),
            Loss::Redacted(choice) => redacted(&self.raw, self, choice),
            Loss::Bare => head.split("\r\nContent-Length").next().unwrap().into(),
            // A URL alone says that it was opened with GET.
            Loss::Least if self.sent.method() == "GET" => self.sent.url(),
            Loss::Least => head.into(),
        }
    }

    fn side(&self, loss: Loss) -> String {
        let whole = labelled_texts(&self.trace);
        let text = |bytes: Option<&[u8]>| String::from_utf8_lossy(bytes.unwrap()).into_owned();
        match loss {
            Loss::None => whole,
            Loss::All => String::new(),
            Loss::Cut(at) => whole[..between_characters(&whole, at)].into(),
            Loss::Redacted(choice) => redacted(&whole, self, choice),
            // A form's policy is one word, which only its label tells from any other.
            Loss::Bare if !self.trace.string_to_sign().unwrap().contains(&b'\n') => whole,
            Loss::Bare => text(self.trace.canonical_request().or(self.trace.string_to_sign())),
            Loss::Least => format!("StringToSign:\n{}\n", text(self.trace.string_to_sign())),
        }
    }

    /// The client's log also has the signature.
    fn client(&self, loss: Loss) -> String {
        match loss {
            Loss::None | Loss::Least => format!("{}Signature:\n{}\n", self.side(loss), self.trace.signature().unwrap()),
            _ => self.side(loss),
        }
    }
}

/// Only a text that is `damaged` may be unreadable. It is then left out, as the UI would leave it.
fn explain(keys: Keys, [request, server, client]: &[String; 3], damaged: [bool; 3]) -> (Case, Report) {
    let mut case = Case::new(keys, Options::default());
    let texts = [(request, None), (server, Some(Side::Server)), (client, Some(Side::Client))];
    for ((text, side), is_damaged) in texts.into_iter().zip(damaged) {
        let read = match side {
            _ if text.is_empty() => continue,
            Some(side) => case.read_side(side, text.as_bytes()),
            None => case.read(text.as_bytes()),
        };
        assert!(read.is_ok() || is_damaged, "{read:?} for {text}");
    }
    let report = sigdebug::explain_with(&case, &SearchControl::up_to(2));
    (case, report)
}

fn proves_something(report: &Report) -> bool {
    report.findings().iter().any(|finding| finding.certainty == Certainty::Proven)
}

#[test]
fn a_scope_that_is_covered_up_is_not_taken_for_the_servers() {
    let (target, note) = ("/a".into(), "a".into());
    let plan = Plan { scheme: Scheme::Goog4, method: "GET", target, note, body: "", is_url: true, token: None };
    let attempt = plan.sign(&plan.keys(), noon());
    let cut = attempt.side(Loss::None).split("\n\n").next().unwrap().to_string();
    let texts = [attempt.raw.replace("storage", "REDACTED"), cut, attempt.client(Loss::None)];
    let (_, report) = explain(Keys::default(), &texts, [false; 3]);
    assert!(!proves_something(&report), "{report:?} from {texts:#?}");
}

#[test]
fn what_a_paste_leaves_out_is_not_held_against_it() {
    let report = |server: &str, client: &str| {
        explain(Keys::default(), &[String::new(), server.into(), client.into()], [false; 3]).1
    };
    let v2 = |path| format!("GET\n\n\nTue, 27 Mar 2007 19:36:42 +0000\n{path}");
    assert!(!proves_something(&report(&v2("/bucket/REDACTED/puppy.jpg"), &v2("/bucket/photos/REDACTED"))));
    assert!(proves_something(&report(&v2("/bucket/REDACTED/puppy.jpg"), &v2("/bucket/REDACTED/kitten.jpg"))));

    for start in [
        "PUT\n/photos/a\n\nx-oss-content-sha256:UNSIGNED-PAYLOAD\nx-oss-date:20261225T033649Z\n\n",
        "GET\n/photos/a\nx-oss-date=20261225T033649Z&x-oss-expires=60\ncontent-type:text/plain\n\n",
    ] {
        assert!(!proves_something(&report(&format!("{start}\nUNSIGNED-PAYLOAD"), start)), "{start}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_searchs_correct_recipes_give_the_traces_bytes(plan in plan()) {
        let attempt = plan.sign(&plan.keys(), noon());
        let (case, report) = explain(plan.keys(), &[attempt.raw, String::new(), String::new()], [false; 3]);
        let client = &serde_json::from_str::<Value>(&internals::reports(&case, &report)[3]).unwrap()["client"];
        let bytes = |stage: &str| client[stage].as_str().map(str::as_bytes);
        prop_assert_eq!((report.verdict(), client["source"].as_str()), (Verdict::Match, Some("reconstructed")));
        prop_assert_eq!(bytes("canonical_request"), attempt.trace.canonical_request());
        prop_assert_eq!(bytes("string_to_sign"), attempt.trace.string_to_sign());
    }

    #[test]
    fn taking_evidence_away_never_yields_a_proof(plan in plan(), losses in [loss(), loss(), loss()], has_keys: bool) {
        let attempt = plan.sign(&plan.keys(), noon());
        let texts = [attempt.request(losses[0]), attempt.side(losses[1]), attempt.client(losses[2])];
        let (_, report) = explain(if has_keys { plan.keys() } else { Keys::default() }, &texts, losses.map(Loss::damages));
        prop_assert!(!proves_something(&report), "{report:?} from {texts:#?}");
    }

    #[test]
    fn two_attempts_never_yield_a_proof(
        plans in [plan(), plan()],
        is_retry: bool,
        later in select(vec!["20250314T120001Z", "20250314T130000Z", "20250315T120000Z"]),
        sources in [0..2usize, 0..2usize, 0..2usize],
        losses in [loss(), loss(), loss()],
        has_keys: bool,
    ) {
        let second = if is_retry { plans[0].clone() } else { Plan { scheme: plans[0].scheme, ..plans[1].clone() } };
        let attempts = [plans[0].sign(&plans[0].keys(), noon()), second.sign(&second.keys(), later.parse().unwrap())];
        let [request, server, client] = sources.map(|source| &attempts[source]);
        let texts = [request.request(losses[0]), server.side(losses[1]), client.client(losses[2])];
        let (_, report) = explain(if has_keys { plans[0].keys() } else { Keys::default() }, &texts, losses.map(Loss::damages));
        prop_assert!(!proves_something(&report), "{report:?} from {texts:#?}");
    }

    #[test]
    fn every_verdict_but_a_match_has_a_finding(
        plan in plan(),
        losses in [loss(), loss(), loss()],
        (spoiled, at, typed) in (0..3usize, any::<Index>(), "[a-z0-9/ \n]"),
        secret in prop::option::of(select(vec![SECRET, "unrelated"])),
    ) {
        let attempt = plan.sign(&plan.keys(), noon());
        let mut texts = [attempt.request(losses[0]), attempt.side(losses[1]), attempt.client(losses[2])];
        let at = between_characters(&texts[spoiled], at);
        texts[spoiled].insert_str(at, &typed);
        let damaged = [0, 1, 2].map(|index| index == spoiled || losses[index].damages());
        let (_, report) = explain(secret.map_or(Keys::default(), |secret| Keys::new(ACCESS_KEY, secret)), &texts, damaged);
        prop_assert!(report.verdict() == Verdict::Match || !report.findings().is_empty(), "{texts:#?}");
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_run_of_a_secret_or_a_token_reaches_an_output(
        plan in plan(),
        secret in r#"[a-zA-Z0-9/+]{40}|[a-z"\\$&'%<]{12,30}"#,
        token in "[a-wA-W0-9/+]{30,200}",
        places in prop::collection::vec((0..3usize, any::<Index>(), 0..90usize, any::<bool>()), 1..4),
        losses in [loss(), loss(), loss()],
    ) {
        let secret = if matches!(plan.scheme, Scheme::Azure | Scheme::AzureSas) { STANDARD.encode(secret) } else { secret };
        let (keys, secret) = match plan.signs_with_rsa() {
            true => (plan.keys(), private_key().lines().filter(|line| !line.starts_with('-')).collect()),
            false => (Keys::new(ACCESS_KEY, &secret), secret),
        };
        let attempt = Plan { token: Some(token.clone()), ..plan }.sign(&keys, noon());
        let mut texts = [attempt.raw.clone(), attempt.side(losses[1]), attempt.client(losses[2])];
        let mut damaged = losses.map(Loss::damages);
        // The padding moves it across the places where lines are cut and wrapped.
        for (text, at, padding, is_secret) in places {
            let at = between_characters(&texts[text], at);
            damaged[text] = true;
            texts[text].insert_str(at, &("0".repeat(padding) + if is_secret { &secret } else { &token }));
        }
        // A text that is read has its lines joined again, so that wrapping hides nothing from the check.
        let joined = |text: &str| text.lines().map(|line| line.trim_start_matches([' ', '↪'])).collect::<String>();

        let (case, report) = explain(keys.with_token(&token), &texts, damaged);
        let [brief, whole, markdown, json] = internals::reports(&case, &report);
        let text = brief + &whole;
        let json: Value = serde_json::from_str(&json).unwrap();
        let exact = ["server", "client"].map(|side| ["canonical_request", "string_to_sign", "signature"].map(|field| json[side][field].as_str().unwrap_or_default()).concat());
        let messages: String = report.findings().iter().map(|finding| finding.message.as_str()).collect();
        for shared in [joined(&text), joined(&markdown), messages] {
            prop_assert_eq!([shared_run(&shared, &secret), shared_run(&shared, &token)], [None, None], "{}", shared);
        }
        prop_assert_eq!(shared_run(&exact.concat(), &secret), None);

        let user = User::new().with("AWS_SECRET_ACCESS_KEY", &secret).with("AWS_SESSION_TOKEN", &token);
        user.file("request", &texts[0]);
        for output in ["http", "curl", "stages", "json"] {
            let outcome = user.run(&["sign", "request", "--output", output]);
            prop_assert_eq!(shared_run(&(outcome.out + &outcome.err), &secret), None);
            prop_assert_eq!(shared_run(&outcome.err, &token), None);
        }
    }
}
