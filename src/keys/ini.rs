//! INI text, as Python's `configparser` reads it for botocore. The INI crates differ from it on comments, quotes,
//! backslashes and indented lines.

use std::collections::BTreeMap;

use zeroize::Zeroizing;

use crate::text::bytes::lossy;
use crate::text::encoding;

/// Values by their names in lower case. An indented line is part of the value above it, after a line feed.
pub type Section = BTreeMap<String, Zeroizing<String>>;

/// Every other section inherits this one's values.
const SHARED: &str = "DEFAULT";
/// More than the AWS tools have settings. It keeps a huge file from being copied once for each of its sections.
const MAX_INHERITED: usize = 100;

#[derive(Default)]
pub struct Ini {
    /// In the file's order.
    pub sections: Vec<(String, Section)>,
    /// The first line for which botocore would refuse the file, though it can be read past, and what is wrong there.
    pub flaw: Option<(usize, &'static str)>,
}

/// Fails with the number of a line that can't be read. The line itself may hold a secret.
pub fn parse(bytes: &[u8]) -> Result<Ini, usize> {
    let decoded = encoding::decode(bytes);
    let text = Zeroizing::new(lossy(&decoded).replace("\r\n", "\n"));
    let mut ini = Ini::default();
    if bytes.starts_with(b"\xef\xbb\xbf") || bytes.contains(&0) {
        ini.flaw = Some((1, "has a byte-order mark or is UTF-16"));
    }
    let mut indices = BTreeMap::new();
    let mut current = None;
    // The name and indentation of the value that a deeper line would continue.
    let mut open: Option<(String, usize)> = None;
    for (line, number) in text.split(['\n', '\r']).zip(1..) {
        let (content, indent) = (line.trim(), line.chars().take_while(|first| first.is_whitespace()).count());
        if content.is_empty() || content.starts_with(['#', ';']) {
            continue;
        }
        let section = current.map(|index: usize| &mut ini.sections[index].1);
        let mut flaw = None;
        if let Some((name, _)) = open.as_ref().filter(|(_, depth)| indent > *depth) {
            if let Some(value) = section.and_then(|section| section.get_mut(name)) {
                value.extend(["\n", content]);
            }
        } else if let Some(header) = content.strip_prefix('[') {
            let (name, _comment) = header.rsplit_once(']').ok_or(number)?;
            let index = *indices.entry(name).or_insert(ini.sections.len());
            if index == ini.sections.len() {
                ini.sections.push((name.into(), Section::new()));
            } else if name != SHARED {
                flaw = Some("repeats a section");
            }
            (current, open) = (Some(index), None);
        } else if let (Some(section), Some((name, value))) = (section, content.split_once(['=', ':'])) {
            let name = name.trim_end().to_lowercase();
            if section.insert(name.clone(), value.trim_start().to_string().into()).is_some() {
                flaw = Some("repeats a name");
            }
            open = Some((name, indent));
        } else {
            flaw = Some("is neither a `[section]` nor a `name = value` inside one");
        }
        ini.flaw = ini.flaw.or(flaw.map(|flaw| (number, flaw)));
    }
    if let Some(&index) = indices.get(SHARED) {
        let shared = ini.sections[index].1.clone();
        for (_, section) in &mut ini.sections {
            for (name, value) in shared.iter().take(MAX_INHERITED) {
                section.entry(name.clone()).or_insert_with(|| value.clone());
            }
        }
    }
    Ok(ini)
}
