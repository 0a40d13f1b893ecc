//! The rules of `assets/manual/architecture.md` that the compiler can't check.

use std::path::Path;

use sigdebug::Scheme;

/// Each source file's path below `src`, with its code: no comments, and no tests.
fn sources() -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut pending, mut files) = (vec![root.clone()], Vec::new());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text
            .lines()
            .take_while(|line| !line.ends_with("mod tests {"))
            .filter(|line| !line.trim().starts_with("//"));
        let name = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
        files.push((name, code.collect::<Vec<_>>().join("\n")));
    }
    files.sort();
    files
}

fn files_with(words: &str) -> Vec<String> {
    sources().into_iter().filter(|(_, code)| code.contains(words)).map(|(name, _)| name).collect()
}

#[test]
fn each_module_uses_only_those_declared_before_it() {
    let declarations = include_str!("../../src/lib.rs").lines().map(|line| line.trim_start_matches("pub "));
    let order: Vec<_> = declarations.filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    assert!(order.len() > 10);
    for (name, code) in sources() {
        let Some(own) = order.iter().position(|module| name.split(['/', '.']).next() == Some(module)) else { continue };
        for path in code.split("crate::").skip(1) {
            let end = if path.starts_with('{') { path.find('}') } else { path.find(|c: char| !c.is_alphanumeric()) };
            let mut used = path[..end.unwrap()].split(|character: char| !character.is_alphanumeric());
            assert_eq!(used.find(|module| order[own + 1..].contains(module)), None, "in {name}");
        }
    }
}

#[test]
fn only_the_front_ends_read_the_clock() {
    assert_eq!(files_with("Time::now()"), ["cli/mod.rs", "tui/mod.rs"]);
}

#[test]
fn only_curl_connects_and_only_listen_opens_a_port() {
    assert_eq!(files_with("Command::new(\"curl\")"), ["send/curl.rs"]);
    assert_eq!(files_with(".carry("), ["probe/mod.rs", "send/mod.rs"]);
    for call in ["::connect", "UdpSocket", "to_socket_addrs"] {
        assert_eq!(files_with(call), [""; 0]);
    }
    assert_eq!(files_with("::bind("), ["cli/listen/mod.rs"]);
}

#[test]
fn only_the_option_and_the_picker_ask_for_a_profiles_program() {
    assert_eq!(files_with("sources().key_program("), ["cli/keys.rs", "tui/profile.rs"]);
    assert_eq!(files_with("KeyProgram { profile"), ["keys/profiles.rs"]);
}

#[test]
fn only_the_judge_makes_a_proof_or_a_verdict() {
    for (name, code) in sources().into_iter().filter(|(name, _)| name.starts_with("diagnose/")) {
        let names_proof = code.split(|character: char| !character.is_alphanumeric()).any(|word| word == "Proven");
        // The second declares it.
        assert_eq!(names_proof, ["diagnose/judge.rs", "diagnose/cause.rs"].contains(&&*name), "{name}");
        let is_read = |line: &str| {
            line.contains("!= Verdict::")
                || line.contains("== Verdict::")
                || line.trim().starts_with("Verdict::") && line.contains("=>")
        };
        let made = code.lines().find(|line| line.contains("Verdict::") && !is_read(line));
        assert_eq!(made.is_some(), name == "diagnose/judge.rs", "{name}: {made:?}");
    }
}

#[test]
fn no_code_outside_the_registry_names_a_scheme() {
    for scheme in Scheme::ALL {
        let files = files_with(&format!("Scheme::{scheme:?}"));
        assert!(files.iter().all(|name| name.starts_with("scheme/")), "{scheme} in {files:?}");
    }
}
