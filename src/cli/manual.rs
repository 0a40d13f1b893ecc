//! `sigdebug manual`: the list of pages, a page, or one cause.

use super::{Failure, listing};
use crate::export::report::wrapping;
use crate::manual::{self, Page};

pub fn text(name: Option<&str>) -> Result<String, Failure> {
    let Some(name) = name else {
        let pages = listing(manual::pages().map(|page| (page.name, page.title())));
        return Ok(pages + "\n`sigdebug manual NAME` prints a page, or a cause such as query-unsorted.\n");
    };
    if let Some(page) = Page::named(name) {
        return Ok(page.text.into());
    }
    let wanted = name.trim().to_ascii_lowercase().replace([' ', '_'], "-");
    if let Some((id, entry)) = manual::causes().find(|(id, _)| *id == wanted) {
        let plain = manual::outside_code(entry, |text| text.replace(r"\*", "*").replace(r"\\", r"\"));
        let legend = if plain.contains('…') { "\n… stands for the details of your request.\n" } else { "" };
        return Ok(format!("# {id}\n\n{}\n{legend}", textwrap::fill(&plain, wrapping(80))));
    }
    let words = name.trim().to_ascii_lowercase();
    let pages = manual::FOR_USERS.iter().filter(|page| page.text.to_ascii_lowercase().contains(&words));
    let ids = manual::causes().map(|(id, _)| id).filter(|id| id.contains(&wanted));
    let advice = match &Vec::from_iter(pages.map(|page| page.name).chain(ids.take(8)))[..] {
        [] => "`sigdebug manual` lists the pages".into(),
        names => format!("These mention it: {}", names.join(", ")),
    };
    Err(Failure(format!("the manual has no page or cause `{name}`. {advice}")))
}
