//! Keys that a program fetches or the AWS CLI exports, and their expiry.

use serde_json::Value;

use crate::support::*;

const STS: &str = "https://sts.amazonaws.com/";
const TOKEN: &str = "FwoGZXIvYXdzEXAMPLE+TOKEN/w==";

/// What the real AWS CLI printed, by format. The keys expire when 2099 starts.
fn exported() -> Value {
    serde_json::from_str(&fixture("exported-keys.json")).unwrap()
}

fn with_expiry(expiry: &str) -> User {
    User::new().with("AWS_SESSION_TOKEN", TOKEN).with("AWS_CREDENTIAL_EXPIRATION", expiry)
}

#[test]
fn every_exported_format_gives_the_keys_with_their_expiry() {
    let container = format!(
        r#"{{"Token":"{TOKEN}","AccessKeyId":"ASIAIOSFODNN7EXAMPLE","Expiration":"2099-01-01T00:00:00Z","SecretAccessKey":"{SECRET}"}}"#
    );
    let sign = |user: &User, more: &[&str]| {
        user.run(&[&["sign", STS, "--time", "20981231T233000Z", "--presign", "3600"], more].concat())
    };
    let expected = sign(&with_expiry("").with("AWS_ACCESS_KEY_ID", "ASIAIOSFODNN7EXAMPLE"), &[]);
    assert!(expected.out.contains("X-Amz-Security-Token=") && expected.err.is_empty());
    let exported = exported();
    for text in exported.as_object().unwrap().values().map(|text| text.as_str().unwrap()).chain([&*container]) {
        for text in [text.into(), text.replace('\n', "\r\n")] {
            let outcome = sign(User::without_keys().file("keys", &text), &["--secret-file", "keys"]);
            assert_eq!(outcome.out, expected.out, "{text}");
            assert!(outcome.err.contains("keys expire at 2099-01-01T00:00:00Z"), "{text}: {}", outcome.err);
        }
    }
}

#[test]
fn a_warning_comes_only_if_the_keys_end_before_the_signature() {
    let warning = |user: User, more: &[&str]| user.run(&[&["sign", STS], more].concat()).err;
    let link = |seconds| ["--time", "20981231T230000Z", "--presign", seconds];
    assert!(warning(with_expiry("2020-01-01T01:00:00+01:00"), &[]).contains("expired at 2020-01-01T00:00:00Z"));
    assert!(warning(with_expiry("2099-01-01T00:00:00Z"), &link("3601")).contains("not at 2099-01-01T00:00:01Z"));
    assert_eq!(warning(with_expiry("2099-01-01T00:00:00Z"), &link("3600")), "");
    assert_eq!(warning(with_expiry("2099-01-01T00:00:00Z"), &[]), "");
    assert_eq!(warning(User::new().with("AWS_CREDENTIAL_EXPIRATION", "2020-01-01T00:00:00Z"), &[]), "");
}

#[test]
fn only_the_requests_own_time_makes_expired_keys_a_finding() {
    let user = with_expiry("2025-03-14T12:00:00Z");
    for (time, status, findings) in
        [("20250314T115900Z", 0, &[][..]), ("20250314T120100Z", 1, &["signed-with-expired-keys"])]
    {
        user.file("request", user.run(&["sign", STS, "--time", time, "--output", "http"]).bytes);
        let outcome = user.run(&["explain", "request", "--output", "json"]);
        assert_eq!((outcome.status, found(&outcome.json(), "likely")), (status, findings.to_vec()));
        assert!(outcome.err.contains("the keys expired at"));
    }
}

#[cfg(unix)]
mod programs {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    const SSO: &str = "sso_session = corp\nsso_account_id = 1\nsso_role_name = dev";
    const OWN: &str = "credential_process = bin/vault 'two words' $HOME hunter2";
    const STORED: &str = "aws_access_key_id = AKIDSTORED\naws_secret_access_key = stored-secret";

    /// `aws` and `vault` both note their arguments in the file `ran`, and then run the script.
    fn with_profile(settings: &str, script: &str) -> User {
        let user = User::without_keys();
        user.file(".aws/config", format!("[default]\n{settings}\n[profile work]\n{settings}\n"));
        user.file("keys.json", exported()["process"].as_str().unwrap());
        for name in ["aws", "vault"] {
            user.file(&format!("bin/{name}"), format!("#!/bin/sh\nprintf '%s|' {name} \"$@\" >>ran\n{script}\n"));
            std::fs::set_permissions(user.home.path().join("bin").join(name), PermissionsExt::from_mode(0o755))
                .unwrap();
        }
        let path = format!("{}/bin:/usr/bin:/bin", user.home.path().display());
        user.with("PATH", &path)
    }

    fn ran(user: &User) -> String {
        std::fs::read_to_string(user.home.path().join("ran")).unwrap_or_default()
    }

    #[test]
    fn a_named_profiles_program_runs_once_and_is_announced() {
        let (own, cli) = ("vault|two words|$HOME|hunter2|", "aws|configure|export-credentials|--profile|work|");
        for (settings, command) in [
            (OWN.into(), own),
            (format!("{OWN}\n{STORED}"), own),
            (SSO.into(), cli),
            (format!("{OWN}\nrole_arn = arn:aws:iam::1:role/dev\nsource_profile = work"), cli),
        ] {
            let user = with_profile(&settings, "cat keys.json");
            let outcome = user.run(&["sign", STS, "--profile", "work"]);
            assert!(outcome.out.contains("=ASIAIOSFODNN7EXAMPLE/") && outcome.out.contains(TOKEN), "{}", outcome.err);
            assert_eq!(ran(&user), command);
            let named =
                if command == own { "`bin/vault …`" } else { "`aws configure export-credentials --profile work`" };
            assert!(
                outcome.err.lines().count() == 1 && outcome.err.contains(named) && !outcome.err.contains("hunter2")
            );
        }
    }

    #[test]
    fn nothing_runs_for_a_profile_that_the_user_did_not_name() {
        for settings in [OWN, SSO] {
            let user = with_profile(settings, "cat keys.json");
            user.run(&["sign", STS]).assert_refused("--profile default");
            let user = user.with("AWS_PROFILE", "work");
            user.run(&["sign", STS]).assert_refused("--profile work");
            user.file("paste", format!("[profile pasted]\n{settings}\n"))
                .run(&["explain", "paste"])
                .assert_refused("--profile NAME");
            user.file("paste", format!("aws --profile work s3 ls\n{}", fixture("inputs/server-s3.xml")));
            assert!(user.run(&["explain", "paste"]).err.contains("--profile work"));
            assert_eq!(ran(&user), "");
        }
    }

    #[test]
    fn stored_keys_need_no_program_unless_botocore_would_run_one() {
        let user = with_profile(OWN, "exit 1");
        user.file(".aws/credentials", format!("[work]\n{STORED}"));
        let outcome = user.run(&["sign", STS, "--profile", "work"]);
        assert!(outcome.out.contains("=AKIDSTORED/") && outcome.err.is_empty() && ran(&user).is_empty());

        let outcome = with_profile(&format!("{SSO}\n{STORED}"), "echo No login >&2; exit 1").run(&[
            "sign",
            STS,
            "--profile",
            "work",
        ]);
        assert!(outcome.out.contains("=AKIDSTORED/") && outcome.err.contains("No login"), "{}", outcome.err);
    }

    #[test]
    fn a_failure_is_told_in_the_programs_words_and_without_its_keys() {
        for (script, reason) in [
            ("echo 'Token has expired and refresh failed' >&2; exit 255", "255): Token has expired and refresh failed"),
            ("cat keys.json; cat keys.json >&2; printf '\\033[2J' >&2; exit 1", "failed"),
            (&format!("echo {SECRET}"), "printed no AccessKeyId"),
            ("yes", "printed no AccessKeyId"),
            ("head -n 4 keys.json", "cut short"),
            ("exit 255", "run `aws sso login --profile work`"),
        ] {
            let outcome = with_profile(SSO, script).run(&["sign", STS, "--profile", "work"]);
            outcome.assert_refused(reason);
            assert!(
                shared_run(&outcome.err, SECRET).is_none()
                    && !outcome.err.contains(TOKEN)
                    && !outcome.err.contains('\x1b')
            );
        }
        let run = |user: User| user.run(&["sign", STS, "--profile", "work"]);
        run(with_profile(SSO, "").with("PATH", "")).assert_refused("install version 2 of the AWS CLI");
        run(with_profile("credential_process = absent", "")).assert_refused("(`absent`) can't be run");
        run(with_profile("credential_process = ~/bin/vault", "")).assert_refused("without ~");
        assert!(run(with_profile(OWN, "echo Hello; cat keys.json")).err.contains("an AWS SDK would refuse"));
        run(with_profile("credential_process = bin/vault 'open", "")).assert_refused("never closed");
    }

    #[test]
    fn a_program_may_leave_an_agent_running_and_cannot_read_the_request() {
        let user = with_profile(OWN, "cat >stolen; sleep 5 & cat keys.json");
        user.file("request", STS);
        let outcome = user.run_program("sh", &["-c", &format!("'{BINARY}' sign - --profile work <request")]);
        assert!(outcome.out.contains(TOKEN), "{}", outcome.err);
    }

    #[test]
    #[ignore = "waits for the time limit"]
    fn a_silent_program_is_ended_with_what_it_started() {
        let user = with_profile(OWN, "echo Waiting for a login >&2; (sleep 16; touch late) & wait");
        user.run(&["sign", STS, "--profile", "work"]).assert_refused("within 15 s, and was ended: Waiting for a login");
        std::thread::sleep(std::time::Duration::from_secs(2));
        assert!(!user.home.path().join("late").exists());
    }
}
