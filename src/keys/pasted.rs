//! Keys in pasted text: shell exports, a credentials-file section, STS's JSON or XML.

use super::{KeyOrigin, Keys, Secret};
use crate::text::bytes::{captured, lossy, pattern};

/// The first key of each kind that the text assigns. The others stay empty.
pub fn find(text: &[u8]) -> Option<Keys> {
    // One pattern serves `export A=b`, `$env:A="b"`, `a = b`, `"A": "b"` and `<A>b</A>`.
    let assignment =
        pattern!(r#"(?i)\b(\w*(?:key|key_?id|token|_ak|_sk))["']?[ \t]*[=:>][ \t]*["']?([^\s"'<,;$&]{3,})"#);
    // The console's CSV file, or the two copied from its page.
    if let Some(pair) = pattern!(r"(?m)\b(A[KS]IA[A-Z0-9]{16})[\s,:]+([A-Za-z0-9/+]{40})(?:,|\s*$)").captures(text) {
        return Some(Keys { origin: KeyOrigin::Pasted, ..Keys::new(&lossy(&pair[1]), &lossy(&pair[2])) });
    }
    let mut keys = Keys { origin: KeyOrigin::Pasted, ..Keys::default() };
    for found in assignment.captures_iter(first_profile(text)) {
        let (name, value) = (lossy(&found[1]).to_ascii_lowercase().replace('_', ""), &found[2]);
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
        if ends_in(&["secretaccesskey", "secretkey", "sdksk"]) {
            keys.secret.get_or_insert_with(|| Secret::new(value));
        } else if ends_in(&["sessiontoken", "securitytoken"]) {
            keys.token.get_or_insert_with(|| lossy(value));
        } else if ends_in(&["accesskeyid", "accesskey", "sdkak"]) && keys.access_key.is_empty() {
            keys.access_key = lossy(value);
        }
    }
    (!keys.is_empty() || keys.token.is_some()).then_some(keys)
}

/// Of a whole credentials file, only one section: keys from two don't belong together.
fn first_profile(text: &[u8]) -> &[u8] {
    let sections = pattern!(r"(?m)^\s*\[[^\]\n]+\]\s*$").split(text);
    let mut with_secret = sections.filter(|section| pattern!("(?i)secret_access_key").is_match(section));
    with_secret.next().unwrap_or(text)
}

/// A key pasted with no name, known by its look.
pub fn find_bare(text: &[u8]) -> Option<Keys> {
    let text = text.trim_ascii();
    let pasted = Keys { origin: KeyOrigin::Pasted, ..Keys::default() };
    if let Some(access_key) = captured(pattern!("^(A[KS]IA[A-Z0-9]{16})$"), text) {
        return Some(Keys { access_key, ..pasted });
    }
    let is_mixed = text.iter().any(u8::is_ascii_uppercase) && text.iter().any(u8::is_ascii_lowercase);
    let is_secret = is_mixed && pattern!("^[A-Za-z0-9/+]{40}$").is_match(text);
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
            "export HUAWEICLOUD_SDK_AK=ASIA1 HUAWEICLOUD_SDK_SK=a/b+c HUAWEICLOUD_SDK_SECURITY_TOKEN=tok==",
        ];
        let expected = Keys { origin: KeyOrigin::Pasted, ..Keys::new("ASIA1", "a/b+c").with_token("tok==") };
        for form in forms {
            assert!(find(form.as_bytes()) == Some(expected.clone()), "{form}");
        }
    }

    #[test]
    fn the_consoles_csv_file_holds_a_pair() {
        let (id, secret) = ("AKIAIOSFODNN7EXAMPLE", "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY");
        let found = find(format!("Access key ID,Secret access key\r\n{id},{secret}\r\n").as_bytes());
        assert!(found == Some(Keys { origin: KeyOrigin::Pasted, ..Keys::new(id, secret) }));
    }

    #[test]
    fn prose_and_variables_are_not_keys() {
        assert!(find(b"the access key is wrong, check your secret key please").is_none());
        assert!(find(b"export AWS_SECRET_ACCESS_KEY=$OTHER").is_none());
    }
}
