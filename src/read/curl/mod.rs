//! A curl command, read as the request that curl would send.
//!
//! This file finds the command in a text, `options` parses its words, and `request` carries them out.

mod options;
mod provider;
mod request;
mod variables;

use options::Transfer;

use super::exchange::{self, Exchange, Prefer};
use super::{Capture, Context, Found, Note, ReadError, Shape, shell};
use crate::keys::pasted;
use crate::request::url;
use crate::text::bytes::{ByteSlice, join, lossy, pattern};

/// A longer rest of the command's line may be an answer whose line ends were lost.
const MAX_PIPELINE: usize = 80;

/// Where a shell would run it, but not in the middle of a sentence.
pub fn command_start() -> &'static regex::bytes::Regex {
    pattern!(
        r#"(?imx)
        (?: ^printf\ '[^']*'\ \|\x20
          | ^[\ \t>]* (?: [+-]+\x20 | (?:run|command):\x20 )?  # `set -x`, or a step in YAML
          | [$\#%>|&;]\x20+ | ^[a-z]:\\[^>\n]*>                # a prompt, a pipe or another command
          | ^[\x80-\xff] (?: [^\n]{0,100}? \x20 )              # a prompt that starts with a symbol
          | \xe2\x9d\xaf\x20                                   # or ends with a chevron
          | \$\(\x20* | =`                                     # a substitution
        )
        (?: (?: \w+=(?:\S*|"[^"\n]*"|'[^'\n]*')
              | if|then|else|do|while|until|!|run
              | (?:\S*/)? (?:time|env|sudo|exec|command|nohup|nice|timeout|watch|xargs|wsl|winpty)
                (?: \x20+ (?: -[ug]\x20+\w+ | -\S* | [\d.]+[smh]? ) )*
              | (?:docker|podman|kubectl|aws-vault) \x20 (?:exec|run|compose) (?:\x20+\S+)*?
            ) \x20+
        )*
        (?: (?: [\w.~$/\\:-]*[/\\] )? curl(?:\.exe)? | ["'][^"'\n]*[/\\]curl(?:\.exe)?["'] )
        (?<arguments> [\ \t]+ ) (?: [-'"$^\\`] | \w+:// | [\w-]+[.:]\w )"#
    )
}

pub fn read<'a>(text: &'a [u8], context: &Context) -> Found<'a> {
    text.find("curl")?;
    // The fast path, which compiles no pattern.
    let start = match text.strip_prefix(b"$ ").unwrap_or(text).strip_prefix(b"curl") {
        Some(rest) if [" -", " '", " http"].iter().any(|start| rest.starts_with_str(start)) => text.len() - rest.len(),
        _ => command_start().captures(text)?.name("arguments")?.start(),
    };
    let (before, arguments) = text.split_at(start);
    // The command's own line holds only its prompt, or what is piped into it.
    let (earlier_lines, own_line) = before.split_at(before.rfind_byte(b'\n').map_or(0, |end| end + 1));
    let end = own_line.find("=`").and_then(|_| arguments.find_byte(b'`')).unwrap_or(arguments.len());
    Some(shell::split(&arguments[..end]).and_then(|(words, used)| {
        let after = &arguments[used..];
        let mut capture = Capture::of(Shape::Curl);
        // A bare prompt holds no keys, and their patterns are slow to compile.
        if before.len() > "$ curl".len() {
            capture.keys = pasted::find(before);
        }
        if after.starts_with(b"&") && !after.starts_with(b"&&") {
            capture.notes.push(Note::UnquotedAmpersand);
        }
        let transfer = choose(options::transfers(words)?, context, &mut capture)?;
        let piped = piped_input(before).or_else(|| here_document(after));
        // The rest of a pipeline, such as `| jq .`, is not the server's answer.
        let is_end_of_command =
            after.first().is_some_and(|first| b"|)".contains(first)) && !after.trim_ascii().contains(&b'\n');
        let after = if is_end_of_command && after.len() < MAX_PIPELINE { b"" } else { after };
        Ok((request::build(transfer, piped, context, capture)?, join!(earlier_lines, after).to_vec().into()))
    }))
}

/// One command can make several requests. Each counts as an exchange.
fn choose(mut transfers: Vec<Transfer>, context: &Context, capture: &mut Capture) -> Result<Transfer, ReadError> {
    if transfers.is_empty() {
        return Err(ReadError::NoUrl);
    }
    let exchange = |transfer: &Transfer| {
        let target = url::parse(&transfer.url.text).ok().map(|(_, target)| lossy(target));
        Exchange { target: target.or(Some("a URL".into())), ..Exchange::default() }
    };
    let mut choice = exchange::choose(transfers.iter().map(exchange).collect(), Prefer::First, context)?;
    capture.notes.append(&mut choice.notes);
    (capture.position, capture.entries) = (choice.position, choice.entries);
    Ok(transfers.swap_remove(choice.position.entry - 1))
}

/// What `printf '…' |` feeds to curl, as in the commands that we export.
fn piped_input(before: &[u8]) -> Option<Vec<u8>> {
    before.find("printf")?;
    Some(shell::printed(&pattern!(r"printf '([^'%]*)' *\|\s*\S+$").captures(before)?[1]))
}

/// The text of `<<EOF`, unless the shell would expand something in it.
fn here_document(after: &[u8]) -> Option<Vec<u8>> {
    let after = after.strip_prefix(b"<<")?;
    let opening = pattern!(r#"^ *(['"]?)(\w+)['"]? *\r?\n"#).captures(after)?;
    let lines =
        after[opening[0].len()..].lines_with_terminator().take_while(|line| line.trim_ascii_end() != &opening[2]);
    Some(bstr::concat(lines)).filter(|text| !opening[1].is_empty() || text.find_byteset("$`\\").is_none())
}
