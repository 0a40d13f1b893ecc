//! `test`, on a command that only prints answers that were made beforehand.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::BINARY;
use crate::support::*;

pub fn run() {
    let folder = tempfile::tempdir().unwrap();
    for scheme in [None, Some("sigv4a")] {
        let options = Vec::from_iter(scheme.into_iter().flat_map(|name| ["--scheme", name]));
        let printed = Command::new(BINARY).arg("vectors").args(&options).output().unwrap().stdout;
        let vectors = Vec::from_iter(serde_json::Deserializer::from_slice(&printed).into_iter::<Value>().flatten());
        let signature = |index: usize| vectors[index % vectors.len()]["signature"].as_str().unwrap();
        // Another job's signature is well formed, and no mistake gives it.
        let mut runs = [0, 7].map(|shift| {
            let answer = |(index, vector): (usize, &Value)| {
                let right = json!({"headers": vector["added_headers"], "url": vector["signed_url"]}).to_string();
                right.replace(signature(index), signature(index + shift)) + "\n"
            };
            let path = folder.path().join(shift.to_string());
            std::fs::write(&path, String::from_iter(vectors.iter().enumerate().map(answer))).unwrap();
            let mut command = Command::new(BINARY);
            command.arg("test").args(&options).args(["--", "cat"]).arg(path).stdout(Stdio::null());
            move || assert_eq!(command.status().unwrap().success(), shift == 0)
        });
        let [right, wrong] = &mut runs;
        let [right, wrong] = race(3, 1, [right, wrong]);
        let jobs = format!("{} jobs for {}", vectors.len(), scheme.unwrap_or("sigv4 and s3"));
        show(&format!("{jobs}, all right"), right, "");
        show(&format!("{jobs}, none explained"), wrong, "");
    }
}
