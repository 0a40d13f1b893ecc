//! Keys in pasted text: a shell's exports, a credentials file's section, or JSON or XML from STS or an instance.

use zeroize::Zeroizing;

use super::{KeyOrigin, Keys, Secret};
use crate::text::bytes::{ByteSlice, lossy, pattern};
use crate::text::time::Time;
use crate::text::unescape;

/// The first key of each kind that the text assigns. The others stay empty.
pub fn find(text: &[u8]) -> Option<Keys> {
    // One pattern serves `export A=b`, `$env:A="b"`, `a = b`, `"A": "b"` and `<A>b</A>`.
    let assignment = pattern!(
        r#"(?i)\b(\w*(?:key|key_?id|key_?secret|secret_?id|account(?:name)?|token|_ak|_sk|expiration))["']?[ \t]*([=:>])([ \t]*)"#
    );
    if let Some([id, secret]) = in_table(text).or_else(|| by_layout(text)) {
        return Some(Keys { origin: KeyOrigin::Pasted, ..Keys::new(&lossy(id), &lossy(secret)) });
    }
    let mut keys = Keys { origin: KeyOrigin::Pasted, ..Keys::default() };
    // fish's `set -gx A "b"` quotes as other shells do.
    let profile =
        Zeroizing::new(pattern!(r"\bset(?: +--?\w+)+ +(\w+) +").replace_all(first_profile(text), b"$1=").to_vec());
    let mut plain_token = None;
    for found in assignment.captures_iter(&profile) {
        let rest = &profile[found.get(0)?.end()..];
        let Some(value) = value(&found[2], !found[3].is_empty(), rest).filter(|value| value.len() >= 3) else {
            continue;
        };
        let name = lossy(&found[1]).to_ascii_lowercase().replace('_', "");
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        if ends_in(&["secretaccesskey", "secretkey", "keysecret", "accountkey", "storagekey", "sdksk"]) {
            keys.secret.get_or_insert_with(|| Secret::new(value));
        } else if ends_in(&["sessiontoken", "securitytoken"]) {
            keys.token.get_or_insert_with(|| lossy(value));
        } else if &found[1] == b"Token" {
            plain_token.get_or_insert_with(|| lossy(value));
        } else if ends_in(&["expiration"]) {
            // SSO gives it in milliseconds.
            let time = pattern!(r"^(\d{10})\d{3}\b.*").replace(&value, b"$1");
            keys.expiry = keys.expiry.or(Time::from_bytes(&time));
        } else if ends_in(&["accesskeyid", "accesskey", "secretid", "accountname", "storageaccount", "sdkak"])
            && keys.access_key.is_empty()
        {
            keys.access_key = lossy(value);
        }
    }
    // An instance's or a container's JSON calls the session token just `Token`. With no secret, that could be anything.
    keys.token = keys.token.or(plain_token.filter(|_| keys.secret.is_some()));
    (!keys.is_empty() || keys.token.is_some()).then_some(keys)
}

/// For a text that should be a secret alone, and may be a connection string or a file of keys: one that names the
/// secret, and also its key id or its token.
pub fn find_pair(text: &[u8]) -> Option<Keys> {
    find(text).filter(|keys| keys.secret.is_some() && (!keys.access_key.is_empty() || keys.token.is_some()))
}

/// The id and the secret in a console's CSV file.
fn in_table(text: &[u8]) -> Option<[&[u8]; 2]> {
    let mut rows = text.trim_ascii().lines().filter(|line| !line.trim_ascii().is_empty());
    let (titles, values) = (rows.next()?, rows.next()?);
    let cell = |title: &regex::bytes::Regex| {
        let value = values.split_str(",").nth(titles.split_str(",").position(|own| title.is_match(own))?)?;
        Some(value.trim_with(|character| character == '"' || character.is_whitespace()))
            .filter(|value| !value.is_empty())
    };
    let id = cell(pattern!(r#"(?i)^\W*(?:access ?key|secret) ?id["\s]*$"#))?;
    Some([id, cell(pattern!(r#"(?i)^\W*(?:secret ?(?:access ?)?key|access ?key ?secret)["\s]*$"#))?])
}

/// AWS's two keys as they are copied from its console, Google's as gsutil prints them, or the first in az's list.
fn by_layout(text: &[u8]) -> Option<[&[u8]; 2]> {
    let layouts = [
        pattern!(r"(?m)\b(A[KS]IA[A-Z0-9]{16})[\s,:]+([A-Za-z0-9/+]{40})(?:,|\s*$)"),
        pattern!(r"Access ID: +(\w+)\s+Secret: +(\S+)"),
        pattern!(r#""keyName"()[^{}]*"value": *"([\w/+]{86}==)""#),
    ];
    layouts.iter().find_map(|layout| Some(layout.captures(text)?.extract().1))
}

/// The value that `rest` starts with, as XML, JSON, a shell, INI or YAML would read it.
/// `sign` is the `>`, `:` or `=` before it, which with its spacing tells the format.
/// `None` if it holds a shell's variable, since a part of a secret is worse than none.
fn value(sign: &[u8], is_spaced: bool, rest: &[u8]) -> Option<Vec<u8>> {
    // No key is longer, and a hostile line must not be searched again for each name in it.
    let rest = &rest[..rest.len().min(16 << 10)];
    let first = |pattern: &regex::bytes::Regex| Some(pattern.find(rest)?.as_bytes());
    match (sign, rest.first()?) {
        (b">", _) => unescape::entity_layers(first(pattern!(r"^[^\s<]+"))?).take(2).last(),
        (b":", b'"') => {
            serde_json::from_slice::<String>(first(pattern!(r#"^"(?:[^"\\\n]|\\.)*""#))?).ok().map(Vec::from)
        }
        (b"=", _) if !is_spaced => shell_word(rest),
        (_, b'"' | b'\'') => {
            first(pattern!(r#"^(?:"[^"\n]*"|'[^'\n]*')"#)).map(|quoted| quoted[1..quoted.len() - 1].into())
        }
        (_, b'$') => None,
        (b"=", _) => first(pattern!(r"^\S+")).map(Vec::from),
        _ if pattern!(r"^(?:null|None)(?:[\s,}]|$)").is_match(rest) => None,
        _ => first(pattern!(r#"^[^\s"',]+"#)).map(Vec::from),
    }
}

/// Joins the quoted and bare pieces of one word, as a shell does.
fn shell_word(mut rest: &[u8]) -> Option<Vec<u8>> {
    let pieces = pattern!(r#"^(?:'([^'\n]*)'|"((?:[^"\\\n]|\\.)*)"|\\([^\r\n])|([^\s"'\\<,;&]+))"#);
    let has_variable = |text: &[u8]| pattern!(r"(?:^|[^\\])(?:\$[\w{(]|`)").is_match(text);
    let mut word = Vec::new();
    while let Some(piece) = pieces.captures(rest) {
        let text = piece.iter().skip(1).flatten().next()?.as_bytes();
        let is_literal = piece.get(1).or(piece.get(3)).is_some();
        if is_literal {
            word.extend_from_slice(text);
        } else if has_variable(text) {
            return None;
        } else {
            word.extend_from_slice(&pattern!(r#"\\([$`"\\])"#).replace_all(text, b"$1"));
        }
        rest = &rest[piece[0].len()..];
    }
    Some(word)
}

/// Of a whole credentials file, only one section: keys from two don't belong together.
fn first_profile(text: &[u8]) -> &[u8] {
    let sections = pattern!(r"(?m)^\s*\[[^\]\n]+\]\s*$").split(text);
    let mut with_secret = sections.filter(|section| pattern!("(?i)secret_access_key").is_match(section));
    with_secret.next().unwrap_or(text)
}

/// Whether it starts as some vendor's key ids do.
pub fn is_key_id(text: &[u8]) -> bool {
    pattern!(r"^(?:A[KS]IA[A-Z0-9]{16}|LTAI\w{12,22}|STS\.\w{20,}|AKID\w{32}|GOOG[A-Z0-9]{16,})$").is_match(text)
}

/// A key pasted with no name, known by its look.
pub fn find_bare(text: &[u8]) -> Option<Keys> {
    let text = text.trim_ascii();
    let pasted = Keys { origin: KeyOrigin::Pasted, ..Keys::default() };
    if is_key_id(text) {
        return Some(Keys { access_key: lossy(text), ..pasted });
    }
    let is_mixed = text.iter().any(u8::is_ascii_uppercase) && text.iter().any(u8::is_ascii_lowercase);
    // Alibaba's and Tencent's, most vendors', and Azure's.
    let forms = pattern!("^(?:[A-Za-z0-9]{30}|[A-Za-z0-9]{32}|[A-Za-z0-9/+]{40}|[A-Za-z0-9/+]{86}==)$");
    let is_secret = is_mixed && forms.is_match(text);
    is_secret.then(|| Keys { secret: Some(Secret::new(text)), ..pasted })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_found_in_every_usual_form() {
        let forms = [
            "export AWS_ACCESS_KEY_ID=ASIA1\nexport AWS_SECRET_ACCESS_KEY='a/b+c'\nexport AWS_SESSION_TOKEN=\"tok==\"",
            "$Env:AWS_ACCESS_KEY_ID=\"ASIA1\"\r\n$Env:AWS_SECRET_ACCESS_KEY=\"a/b+c\"\r\n$Env:AWS_SESSION_TOKEN=\"\
             tok==\"",
            "SET AWS_ACCESS_KEY_ID=ASIA1\nSET AWS_SECRET_ACCESS_KEY=a/b+c\nSET AWS_SESSION_TOKEN=tok==",
            "AWS_ACCESS_KEY_ID=ASIA1 AWS_SECRET_ACCESS_KEY=a/b+c AWS_SESSION_TOKEN=tok== aws s3 ls",
            "[work]\naws_access_key_id = ASIA1\naws_secret_access_key = a/b+c\naws_session_token = \
             tok==\n[b]\naws_access_key_id = other",
            r#"{"Credentials": {"AccessKeyId": "ASIA1", "SecretAccessKey": "a/b+c", "SessionToken": "tok=="}}"#,
            "<AccessKeyId>ASIA1</AccessKeyId><SecretAccessKey>a/b+c</SecretAccessKey><SessionToken>tok==</\
             SessionToken>",
            "export OSS_ACCESS_KEY_ID=ASIA1 OSS_ACCESS_KEY_SECRET=a/b+c OSS_SESSION_TOKEN=tok==",
            r#"{"AccessKeyId": "ASIA1", "AccessKeySecret": "a/b+c", "SecurityToken": "tok=="}"#,
            r#"{"Code": "Success", "AccessKeyId": "ASIA1", "SecretAccessKey": "a/b+c", "Token": "tok=="}"#,
            r#"{"TmpSecretId": "ASIA1", "TmpSecretKey": "a/b+c", "sessionToken": "tok=="}"#,
            "export HUAWEICLOUD_SDK_AK=ASIA1 HUAWEICLOUD_SDK_SK=a/b+c HUAWEICLOUD_SDK_SECURITY_TOKEN=tok==",
        ];
        let expected = Keys { origin: KeyOrigin::Pasted, ..Keys::new("ASIA1", "a/b+c").with_token("tok==") };
        for form in forms {
            assert!(find(form.as_bytes()) == Some(expected.clone()), "{form}");
        }
    }

    #[test]
    fn a_secret_is_read_whole_by_its_formats_own_rules() {
        for form in [
            r#"AWS_SECRET_ACCESS_KEY='a$b&c;d,"e' curl"#,
            r#"export AWS_SECRET_ACCESS_KEY="a\$b&c;d,\"e""#,
            r#"AWS_SECRET_ACCESS_KEY=a\$b'&c;d,'\"e; env"#,
            r#"aws_secret_access_key = a$b&c;d,"e"#,
            r#"{"SecretAccessKey": "a$b\u0026c;d,\"e"}"#,
            r#"secret_key: 'a$b&c;d,"e'"#,
            "<SecretAccessKey>a$b&amp;c;d,&quot;e</SecretAccessKey>",
        ] {
            assert!(find(form.as_bytes()).unwrap().secret == Some(Secret::new(r#"a$b&c;d,"e"#)), "{form}");
        }
    }

    #[test]
    fn the_consoles_csv_file_holds_a_pair() {
        let (id, secret) = ("AKIAIOSFODNN7EXAMPLE", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY");
        let found = find(format!("Access key ID,Secret access key\r\n{id},{secret}\r\n").as_bytes());
        assert!(found == Some(Keys { origin: KeyOrigin::Pasted, ..Keys::new(id, secret) }));
        for form in [
            "\u{feff}AccessKey ID,AccessKey Secret\nid1,a/b\n",
            "SecretId,SecretKey\r\n\r\nid1,a/b",
            "User Name,Access Key Id,Secret Access Key\n\"zoe\",\"id1\",a/b\n",
            "Access ID:   id1\nSecret:      a/b\n",
        ] {
            assert!(
                find(form.as_bytes()) == Some(Keys { origin: KeyOrigin::Pasted, ..Keys::new("id1", "a/b") }),
                "{form}"
            );
        }
    }

    #[test]
    fn a_bare_key_is_told_from_its_id() {
        let is_secret = |text: &str| find_bare(text.as_bytes()).map(|keys| keys.secret.is_some());
        assert_eq!(
            ["Zq8vN3kLp0XyT7uWb2RcD5fGh9JmA1", "Zq8vN3kLp0XyT7uWb2RcD5fGh9JmA1bB"].map(is_secret),
            [Some(true); 2]
        );
        assert_eq!(
            ["LTAI5tAbCdEfGhIjKlMnOpQr", "AKIDZq8vN3kLp0XyT7uWb2RcD5fGh9JmA1bB"].map(is_secret),
            [Some(false); 2]
        );
        let listed = format!(r#"[{{"keyName": "key1", "permissions": "FULL", "value": "{}=="}}]"#, "aB".repeat(43));
        assert!(find(listed.as_bytes()).is_some_and(|keys| keys.secret.is_some() && keys.access_key.is_empty()));
    }

    #[test]
    fn azures_account_and_key_are_a_pair() {
        for form in [
            "DefaultEndpointsProtocol=https;AccountName=shop;AccountKey=YS9iK2M=;EndpointSuffix=core.windows.net",
            "export AZURE_STORAGE_CONNECTION_STRING='AccountName=shop;AccountKey=YS9iK2M='",
            "AZURE_STORAGE_ACCOUNT=shop\nAZURE_STORAGE_KEY=\"YS9iK2M=\"",
        ] {
            let expected = Keys { origin: KeyOrigin::Pasted, ..Keys::new("shop", "YS9iK2M=") };
            assert!(find(form.as_bytes()) == Some(expected), "{form}");
        }
    }

    #[test]
    fn a_null_is_no_token_and_ssos_expiry_is_in_milliseconds() {
        let found = find(
            br#"{"accessKeyId": "ASIA1", "secretAccessKey": "a/b", "sessionToken": null, "expiration": 1440938160000}"#,
        );
        let Keys { token, expiry, .. } = found.unwrap();
        assert_eq!((token, expiry), (None, "2015-08-30T12:36:00Z".parse().ok()));
    }

    #[test]
    fn prose_and_variables_are_not_keys() {
        assert!(find(b"the access key is wrong, check your secret key please").is_none());
        assert!(find(b"export AWS_SECRET_ACCESS_KEY=$OTHER").is_none());
        assert!(find(b"export AWS_SECRET_ACCESS_KEY=\"start${REST}\"").is_none());
    }
}
