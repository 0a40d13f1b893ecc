//! curl's arguments, as options with their long names and values. The lists are those of curl 8.23.

use std::rc::Rc;

use super::variables::Variables;
use crate::read::ReadError;
use crate::read::shell::{self, Word};
use crate::request::url;
use crate::text::bytes::{ByteSlice, lossy};
use crate::text::printable;

const SHORT: &str = "A:user-agent b:cookie B:use-ascii c:cookie-jar C:continue-at d:data D:dump-header e:referer E:cert \
    F:form g:globoff G:get H:header I:head K:config m:max-time n:netrc o:output P:ftp-port Q:quote r:range \
    t:telnet-option T:upload-file u:user U:proxy-user w:write-out x:proxy X:request y:speed-time Y:speed-limit \
    z:time-cond ::next";
const SHORT_WITHOUT_EFFECT: &[u8] = b"afhijJklLMNOpqRsSvVZ#012346";

/// These take a value, and can change the request.
const WITH_VALUE: &str = "aws-sigv4 config continue-at cookie data data-ascii data-binary data-raw data-urlencode \
    etag-compare form form-string header ipfs-gateway json netrc-file oauth2-bearer proto-default range referer request \
    request-target time-cond upload-file url url-query user user-agent variable";

/// These take a value, and change only the connection or the output.
const WITH_VALUE_WITHOUT_EFFECT: &str = "abstract-unix-socket alt-svc cacert capath cert cert-type ciphers \
    connect-timeout connect-to cookie-jar create-file-mode crlfile curves delegation dns-interface dns-ipv4-addr \
    dns-ipv6-addr dns-servers doh-url dump-header ech egd-file engine etag-save expect100-timeout ftp-account \
    ftp-alternative-to-user ftp-method ftp-port ftp-ssl-ccc-mode happy-eyeballs-timeout-ms haproxy-clientip hostpubmd5 \
    hostpubsha256 hsts interface ip-tos keepalive-cnt keepalive-time key key-type knownhosts krb libcurl limit-rate \
    local-port login-options mail-auth mail-from mail-rcpt max-filesize max-redirs max-time noproxy output output-dir \
    parallel-max parallel-max-host pass pinnedpubkey preproxy proto proto-redir proxy proxy-cacert proxy-capath \
    proxy-cert proxy-cert-type proxy-ciphers proxy-crlfile proxy-header proxy-key proxy-key-type proxy-pass \
    proxy-pinnedpubkey proxy-service-name proxy-tls13-ciphers proxy-tlsauthtype proxy-tlspassword proxy-tlsuser \
    proxy-user proxy1.0 pubkey quote random-file rate resolve retry retry-delay retry-max-time sasl-authzid service-name \
    sigalgs socks4 socks4a socks5 socks5-gssapi-service socks5-hostname speed-limit speed-time ssl-sessions stderr \
    telnet-option tftp-blksize tls-max tls13-ciphers tlsauthtype tlspassword tlsuser trace trace-ascii trace-config \
    unix-socket upload-flags vlan-priority write-out";

/// The same for those with no value, by how their names start. Each may also have `no-` in front.
/// `--compressed` adds a header that varies with curl's build, and which curl never signs.
const WITHOUT_EFFECT: &str = "alpn append buffer ca-native cert-status clobber compressed create-dirs disable \
    disallow-username-in-url doh- fail false-start follow ftp- haproxy-protocol http0 http1 http2 http3 \
    ignore-content-length include insecure ipv4 ipv6 junk-session-cookies keepalive list-only location mptcp npn \
    out-null parallel post30 progress- proxy raw remote- remove-on-error retry- sessionid show- silent skip-existing \
    socks5- ssl styled-output suppress-connect-headers tcp- tls trace- verbose xattr";

/// One of the requests that a command makes.
pub struct Transfer {
    pub url: Word,
    pub upload: Option<Word>,
    /// The options that can change it, by their long names. An unknown letter keeps its dash.
    pub options: Rc<[(String, Word)]>,
}

/// `--next` starts a new set of options. Within a set, each URL goes with the `--upload-file` in the same place.
pub fn transfers(words: Vec<Word>) -> Result<Vec<Transfer>, ReadError> {
    let mut transfers = Vec::new();
    for set in options(words)?.split(|(name, _)| name == "next") {
        let values = |wanted: &'static str| set.iter().filter(move |(name, _)| name == wanted).map(|(_, value)| value);
        // A stray word, or the value of an unknown option, is no URL if there is a plain one.
        let mut urls: Vec<_> = values("url").filter(|word| is_plainly_url(&word.text)).collect();
        if urls.is_empty() {
            urls.extend(values("url").next());
        }
        let options: Rc<[_]> = set.iter().filter(|(name, _)| name != "url" && name != "upload-file").cloned().collect();
        let mut uploads = values("upload-file").cloned();
        for url in urls {
            transfers.push(Transfer { url: url.clone(), upload: uploads.next(), options: options.clone() });
        }
    }
    Ok(transfers)
}

/// `https://…` or `host.name/…`
fn is_plainly_url(word: &[u8]) -> bool {
    let is_host =
        |host: &[u8]| host.first().is_some_and(u8::is_ascii_alphanumeric) && host.find_byteset(".:").is_some();
    url::split_scheme(word).is_some() || word.split_once_str("/").is_some_and(|(host, _)| is_host(host))
}

/// A bare word is a `url`.
fn options(words: Vec<Word>) -> Result<Vec<(String, Word)>, ReadError> {
    let (mut options, mut variables) = (Vec::new(), Variables::default());
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        let mut value = |attached: Option<&[u8]>, spelled: &[u8]| match attached {
            Some(text) => Ok(Word { text: text.into(), variables: word.variables.clone() }),
            None => words.next().ok_or_else(|| ReadError::NoValue(printable::line(spelled))),
        };
        if word.text == "--" {
            options.extend(words.by_ref().map(|url| ("url".into(), url)));
        } else if let Some(long) = word.text.strip_prefix(b"--") {
            let (spelled, attached) = long.split_once_str("=").map_or((long, None), |(name, text)| (name, Some(text)));
            let name = lossy(spelled.strip_prefix(b"expand-").unwrap_or(spelled));
            let mut value = if takes_value(&name) { value(attached, &word.text)? } else { Word::default() };
            if spelled.starts_with(b"expand-") {
                value = variables.expand(value)?;
            }
            if name == "variable" {
                variables.define(value);
            } else {
                options.push((name, value));
            }
        } else if let Some(letters) = word.text.strip_prefix(b"-") {
            for (index, &letter) in letters.iter().enumerate() {
                let long = SHORT.split(' ').find(|entry| entry.as_bytes()[0] == letter).map(|entry| &entry[2..]);
                match long {
                    Some(name) if takes_value(name) => {
                        let attached = Some(&letters[index + 1..]).filter(|text| !text.is_empty());
                        options.push((name.into(), value(attached, &[b'-', letter])?));
                        break;
                    }
                    Some(name) => options.push((name.into(), Word::default())),
                    None if SHORT_WITHOUT_EFFECT.contains(&letter) => {}
                    None => {
                        options.push((lossy([b'-', letter]), Word::default()));
                        break;
                    }
                }
                shell::check_count(&options)?;
            }
        } else {
            options.push(("url".into(), word));
        }
    }
    options.retain(|(name, _)| has_effect(name));
    Ok(options)
}

fn is_listed(list: &str, name: &str) -> bool {
    list.split(' ').any(|known| known == name)
}

fn takes_value(name: &str) -> bool {
    is_listed(WITH_VALUE, name) || is_listed(WITH_VALUE_WITHOUT_EFFECT, name)
}

fn has_effect(name: &str) -> bool {
    let positive = name.strip_prefix("no-").unwrap_or(name);
    !is_listed(WITH_VALUE_WITHOUT_EFFECT, name) && !WITHOUT_EFFECT.split(' ').any(|start| positive.starts_with(start))
}
