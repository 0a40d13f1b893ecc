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

pub const PAGES: &[Page] = pages![
    "troubleshooting",
    "screen",
    "inputs",
    "sdk-logs",
    "causes",
    "schemes",
    "keys",
    "command-line",
    "limits",
    "performance",
    "architecture",
];

impl Page {
    pub fn named(name: &str) -> Option<&'static Self> {
        PAGES.iter().find(|page| page.name.eq_ignore_ascii_case(&name.replace(' ', "-")))
    }

    pub fn title(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;

    use super::*;
    use crate::diagnose::{self, AlternativeCause};

    const LIST_START: &str = "<!-- The rest is written from the catalogue: UPDATE_DOCS=1 cargo test -->\n";

    /// Markdown would read these as markup outside a code span.
    fn escaped(text: &str) -> String {
        let escape = |text: &str| text.replace('\\', "\\\\").replace('*', "\\*").replace("&amp;", "`&amp;`");
        text.split('`')
            .enumerate()
            .map(|(index, piece)| if index % 2 == 0 { escape(piece) } else { piece.into() })
            .collect::<Vec<_>>()
            .join("`")
    }

    #[test]
    fn the_manual_lists_every_cause() {
        let mut list = String::new();
        for (title, causes) in diagnose::catalogue() {
            writeln!(list, "\n## {title}\n").unwrap();
            for cause in causes {
                let alternative = match cause.alternative {
                    AlternativeCause::None | AlternativeCause::OtherKeys => String::new(),
                    AlternativeCause::Transit(how) => format!(" Or the signer is right, and {how}."),
                    AlternativeCause::Server(which) => format!(" {which}."),
                };
                let part = cause.part.word();
                let text = escaped(&format!("{} {}{alternative}", cause.message.replace("{}", "…"), cause.fix));
                writeln!(list, "- `{}` ({part}): {text}", cause.id).unwrap();
            }
        }
        let page = Page::named("causes").unwrap().text;
        let (introduction, listed) = page.split_once(LIST_START).unwrap();
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write("assets/manual/causes.md", format!("{introduction}{LIST_START}{list}")).unwrap();
        } else {
            assert!(listed == list, "assets/manual/causes.md is out of step: run UPDATE_DOCS=1 cargo test");
        }
    }

    #[test]
    fn no_two_causes_share_an_id() {
        let ids: Vec<_> =
            diagnose::catalogue().into_iter().flat_map(|(_, causes)| causes).map(|cause| cause.id).collect();
        assert_eq!(ids.iter().collect::<std::collections::HashSet<_>>().len(), ids.len());
    }
}
