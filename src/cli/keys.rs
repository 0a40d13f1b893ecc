//! The keys that the options name.

use std::io::{self, IsTerminal};
use std::path::Path;

use super::args::KeyArgs;
use super::{Failure, eprint};
use crate::case::{Case, KeyRank};
use crate::key_program::{Attendance, NoKeys};
use crate::keys::{Found, KeyOrigin, Keys, Secret, Sources, pasted, rsa};
use crate::text::time::Time;

/// The secret that `--secret-file` names, for when the arguments can't be parsed.
pub fn keys_in_secret_file() -> Option<Keys> {
    let arguments: Vec<_> = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned()).collect();
    let apart = arguments.windows(2).find(|pair| pair[0] == "--secret-file").map(|pair| pair[1].as_str());
    let path = Path::new(apart.or_else(|| arguments.iter().find_map(|word| word.strip_prefix("--secret-file=")))?);
    // A terminal or a pipe could keep the error waiting.
    let secret = path.is_file().then(|| Sources::secret_file(path).ok())?;
    Some(Keys { secret, ..Keys::default() })
}

/// What the options say of the keys. It outranks any text.
#[derive(Clone)]
pub struct NamedKeys {
    profile: Option<String>,
    fetched: Option<Result<Found, NoKeys>>,
    secret: Option<Secret>,
    access_key: Option<String>,
    token: Option<String>,
    expiry: Option<Time>,
}

impl NamedKeys {
    /// Comes before the texts: a saved file needs the profile's token, and an error must not show the secret.
    pub fn read(args: &KeyArgs, case: &mut Case) -> Result<Self, Failure> {
        let secret = args.secret_file.as_deref().map(Sources::secret_file).transpose()?;
        let of_rsa = secret.as_ref().and_then(|file| rsa::find(file.expose())).transpose();
        let of_rsa = of_rsa.map_err(|error| Failure(format!("--secret-file: {error}")))?;
        let in_file = of_rsa.or_else(|| pasted::find_pair(secret.as_ref()?.expose()));
        let Keys { access_key, secret, token, expiry, .. } = in_file.unwrap_or(Keys { secret, ..Keys::default() });
        let access_key = args.access_key.clone().or(Some(access_key).filter(|id| !id.is_empty()));
        if secret.is_some() {
            let access_key = access_key.clone().unwrap_or_default();
            case.other_keys.push(Keys { access_key, secret: secret.clone(), token: token.clone(), ..Keys::default() });
        }
        let fetched = args.profile.as_deref().and_then(|name| fetch(name, case));
        let named = Self { profile: args.profile.clone(), fetched, secret, access_key, token, expiry };
        // The profile may be another vendor's, which only the request will show. `apply` reports what is wrong.
        let _ = named.use_profile(case);
        if named.token.is_some() {
            case.set_keys(case.other_keys.last().cloned().unwrap_or_default(), KeyRank::Named);
        }
        Ok(named)
    }

    fn use_profile(&self, case: &mut Case) -> Result<(), Failure> {
        let Some(name) = &self.profile else { return Ok(()) };
        match self.fetched.as_ref().map(Result::as_ref).transpose() {
            Ok(fetched) => Ok(case.use_profile(name, fetched, KeyRank::Named)?),
            Err(failure) if case.use_stored_profile(name, &failure.to_string(), KeyRank::Named) => Ok(()),
            Err(failure) => Err(failure.into()),
        }
    }

    pub fn apply(self, case: &mut Case) -> Result<(), Failure> {
        self.use_profile(case)?;
        if let Some(secret) = self.secret {
            case.other_keys.pop();
            // An RSA key has nothing to do with the id of this machine's keys.
            let known = if secret.is_pem() { Keys::default() } else { case.keys.clone() };
            let mut keys = Keys { secret: Some(secret), expiry: self.expiry, origin: KeyOrigin::Options, ..known };
            // Another key's token would only spoil the request.
            if self.access_key.as_ref().is_some_and(|id| !keys.access_key.is_empty() && *id != keys.access_key) {
                keys.token = None;
            }
            case.set_keys(Keys { token: self.token.or(keys.token), ..keys }, KeyRank::Named);
        }
        if let Some(access_key) = self.access_key {
            (case.keys.access_key, case.key_rank) = (access_key, KeyRank::Named);
        }
        case.fill_in_token();
        Ok(())
    }
}

/// `None` if the profile has no program for its keys.
fn fetch(profile: &str, case: &Case) -> Option<Result<Found, NoKeys>> {
    let program = case.sources().key_program(profile)?;
    eprint("note", [format!("running {program}")], case);
    let is_attended = io::stdin().is_terminal() || io::stderr().is_terminal();
    Some(program.run(if is_attended { Attendance::Terminal } else { Attendance::Nobody }, &|| false))
}
