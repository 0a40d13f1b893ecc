//! The manual's pages, built in.

pub struct Page {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! pages {
    ($($name:literal),+ $(,)?) => {
        &[$(Page { name: $name, text: include_str!(concat!("../assets/manual/", $name, ".md")) }),+]
    };
}

pub const FOR_USERS: &[Page] = pages![
    "troubleshooting",
    "screen",
    "inputs",
    "listen",
    "probe",
    "signers",
    "sdk-logs",
    "causes",
    "schemes",
    "streaming",
    "post-policies",
    "tokens",
    "links",
    "keys",
    "command-line",
    "limits",
];

const FOR_DEVELOPERS: &[Page] = pages!["performance", "architecture"];

pub fn pages() -> impl Iterator<Item = &'static Page> {
    FOR_USERS.iter().chain(FOR_DEVELOPERS)
}

/// Each cause's id and its entry in Markdown, from the page that the tests keep in step with the code.
pub fn causes() -> impl Iterator<Item = (&'static str, &'static str)> {
    let lines = Page::named("causes").into_iter().flat_map(|page| page.text.lines());
    lines.filter_map(|line| line.strip_prefix("- `")?.split_once("`: "))
}

/// Changes each piece of a line of Markdown that is outside its code spans.
pub fn outside_code(line: &str, change: impl Fn(&str) -> String) -> String {
    let pieces = line.split('`').enumerate();
    Vec::from_iter(pieces.map(|(index, piece)| if index % 2 == 0 { change(piece) } else { piece.into() })).join("`")
}

impl Page {
    pub fn named(name: &str) -> Option<&'static Self> {
        pages().find(|page| page.name.eq_ignore_ascii_case(&name.replace(' ', "-")))
    }

    pub fn title(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

/// Checks the part of a page that is written from the code. With `UPDATE_DOCS` set, writes it.
#[cfg(test)]
pub fn check_generated_part(name: &str, generated: &str) {
    const START: &str = "<!-- The rest is written from the code: UPDATE_DOCS=1 cargo test --lib -->\n";
    let (introduction, listed) = Page::named(name).unwrap().text.split_once(START).unwrap();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(format!("assets/manual/{name}.md"), format!("{introduction}{START}{generated}")).unwrap();
    } else {
        assert!(listed == generated, "assets/manual/{name}.md is out of step: run UPDATE_DOCS=1 cargo test --lib");
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};
    use std::fmt::Write;
    use std::sync::LazyLock;

    use super::*;
    use crate::case::Case;
    use crate::diagnose::{self, AlternativeCause, Cause};
    use crate::recipe::carrier::Carrier;
    use crate::scheme::Scheme;
    use crate::text::bytes::{lossy, pattern};

    /// Markdown would read these as markup outside a code span.
    fn escaped(text: &str) -> String {
        outside_code(text, |text| text.replace('\\', "\\\\").replace('*', "\\*").replace("&amp;", "`&amp;`"))
    }

    fn catalogue() -> Vec<(&'static str, Vec<&'static Cause>)> {
        let asked = crate::probe::CAUSES
            .into_iter()
            .chain([crate::send::CAUSES, crate::send::obstacles::CAUSES])
            .flatten()
            .collect();
        diagnose::catalogue()
            .into_iter()
            .chain([
                ("What `probe` and `send` find", asked),
                ("What `test` finds", crate::signers::CAUSES.iter().collect()),
            ])
            .collect()
    }

    /// The scheme of each mistake's first sample. Some can't be made under the default one, whose rules would mislead.
    static SAMPLED_UNDER: LazyLock<BTreeMap<String, Scheme>> = LazyLock::new(|| {
        let rows = concat!(
            include_str!("../tests/fixtures/mistakes.jsonl"),
            include_str!("../tests/fixtures/link-mistakes.jsonl")
        );
        let sample = |row| {
            let row: serde_json::Value = serde_json::from_str(row).unwrap();
            let mut case = Case::default();
            case.read(row["request"].as_str().unwrap().as_bytes()).unwrap();
            Some((row["id"].as_str().unwrap().into(), case.authorization()?.scheme))
        };
        rows.lines().rev().filter_map(sample).collect()
    });

    fn item(cause: &Cause) -> String {
        let scheme = SAMPLED_UNDER.get(cause.id).copied().unwrap_or(Scheme::DEFAULT);
        let fix = scheme.rules().fill(cause.fix);
        let under =
            if fix == Scheme::DEFAULT.rules().fill(cause.fix) { String::new() } else { format!("For `{scheme}`: ") };
        let alternative = match cause.alternative {
            AlternativeCause::None | AlternativeCause::OtherKeys => String::new(),
            AlternativeCause::Transit(how) => format!(" Or the client is right, and {how}."),
            AlternativeCause::Server(which) => format!(" {which}."),
        };
        let names = [("", "…"), ("place", "PLACE"), ("probably", "Probably")];
        let message = Scheme::DEFAULT.rules().fill_with(&format!("{} {}", cause.headline, cause.explanation), &names);
        // Details that only trail a whole sentence need no mark.
        let message = lossy(pattern!(r"([a-z])(?u:…)\.").replace_all(message.as_bytes(), b"$1."));
        format!("- `{}`: {}\n", cause.id, escaped(&format!("{message} {under}{fix}{alternative}")))
    }

    #[test]
    fn the_manual_lists_every_cause() {
        let mut parts: BTreeMap<_, String> = BTreeMap::new();
        for (title, causes) in catalogue() {
            let mut titled = BTreeSet::new();
            for cause in causes {
                let list = parts.entry(cause.part).or_default();
                if titled.insert(cause.part) {
                    writeln!(list, "\n### {title}\n").unwrap();
                }
                list.push_str(&item(cause));
            }
        }
        let mut sections: Vec<_> = parts.iter().map(|(part, list)| format!("\n## {part:?}\n{list}")).collect();
        sections.push("\n## Any part\n\n### Mistakes that the search proves by family\n\n".into());
        sections.extend(diagnose::families().into_iter().map(item));
        check_generated_part("causes", &sections.concat());
    }

    #[test]
    fn the_manual_lists_every_scheme() {
        let mut table = String::from(
            "\n| Scheme | Name | Signed in | The default for | Checked against |\n|---|---|---|---|---|\n",
        );
        let mut summaries = String::new();
        for rules in Scheme::by_vendor().map(Scheme::rules) {
            let form = match (rules.carrier, rules.presigned) {
                _ if rules.link.is_some() => "a URL",
                (Carrier::Parameters(_), _) => "parameters",
                (Carrier::FormFields(_), _) => "a form",
                (_, Some(_)) => "a header or a URL",
                (_, None) => "a header",
            };
            let (name, title, about) = (rules.name, rules.title, &rules.about);
            writeln!(table, "| `{name}` | {title} | {form} | {} | {} |", about.hosts, about.checked_against).unwrap();
            writeln!(summaries, "- `{name}`: {}", about.summary).unwrap();
        }
        check_generated_part("schemes", &format!("{table}\nWhat sets each apart:\n\n{summaries}"));
    }

    #[test]
    fn the_manual_lists_every_vendors_variables() {
        let page = include_str!("../assets/manual/keys.md");
        for vendor in Scheme::all().flat_map(|scheme| scheme.rules().vendor.chain()) {
            let names = [&[vendor.access_key, vendor.secret], vendor.tokens, vendor.connection_string.as_slice()];
            names.concat().iter().for_each(|name| assert!(page.contains(&format!("`{name}`")), "{name}"));
        }
    }

    #[test]
    fn every_cause_has_an_id_of_its_own_by_which_it_is_found() {
        let causes = catalogue().into_iter().flat_map(|(_, causes)| causes).chain(diagnose::families());
        let ids: Vec<_> = causes.map(|cause| cause.id).collect();
        assert_eq!(ids.iter().collect::<BTreeSet<_>>().len(), ids.len());
        assert_eq!(BTreeSet::from_iter(super::causes().map(|(id, _)| id)), BTreeSet::from_iter(ids));
        assert!(super::causes().all(|(id, _)| Page::named(id).is_none()));
    }
}
