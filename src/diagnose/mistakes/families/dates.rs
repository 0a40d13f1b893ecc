//! A date pattern with a wrong letter or an extra field, wherever a time or a day is written.

use super::super::Odds::*;
use super::super::places::{Holds, Site};
use super::named;
use crate::diagnose::cause::causes;
use crate::diagnose::signed_request::SignedRequest;
use crate::text::time::Time;

causes! {
    PATTERN = "date-pattern-wrong",
        "The client wrote {place} with {}.",
        "Check the date pattern's letters and its locale. The time is written as {time form}.{AWS: In Java, that is \
         yyyyMMdd'T'HHmmss'Z' for Signature V4.}",
        is_separate_story: true;
    SECONDS = "date-seconds-differ",
        "The client wrote {place} with different seconds: {}.",
        "Use ss for the seconds in a date pattern, since SS is a fraction. Also read the clock only once.";
}

/// The forms that some scheme or client gives a time, as `strftime` patterns.
const FORMS: [&str; 8] = [
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y-%m-%dT%H:%M:%S.000Z",
    "%Y%m%dT%H%M%S",
    "%Y%m%d",
    "%a, %d %b %Y %H:%M:%S GMT",
    "%a, %d %b %Y %H:%M:%S +0000",
    "%s",
    "%Y%m%dT%H%M%SZ",
];

/// A piece of a pattern, what stands in its place, and that in words.
const SLIPS: [(&str, &str, &str); 34] = [
    ("%Y", "%G", "the week-based year, as YYYY gives it"),
    ("%Y", "%y", "a year of two digits"),
    ("%m", "%M", "the minutes in place of the month, as mm gives for MM"),
    ("%M", "%m", "the month in place of the minutes, as MM gives for mm"),
    ("%m%dT%H%M", "%M%dT%H%m", "the month and the minutes swapped"),
    ("%m%d", "%d%m", "the day and the month swapped"),
    ("%Y%m%d", "%d%m%Y", "the day first and the year last"),
    ("%Y%m%d", "%m%d%Y", "the month first and the year last"),
    ("%d", "%j", "the day of the year, as DD gives for dd"),
    ("%d", "%-j", "the day of the year, as DD gives for dd"),
    ("%d", "0%w", "the day of the week, as getDay gives it"),
    ("%m", "%b", "the month's name"),
    ("%m", "%-m", "a month that lacks its leading zero"),
    ("%d", "%-d", "a day that lacks its leading zero"),
    ("%d", "%e", "a day that is padded with a space"),
    ("%m%d", "%-m%-d", "a month and a day that lack their leading zeros"),
    ("%H", "%-H", "an hour that lacks its leading zero"),
    ("%H", "%-I", "a 12-hour clock, and no leading zero"),
    ("%H%M%S", "%-H%-M%-S", "a time that lacks its leading zeros"),
    ("%m%dT%H%M%S", "%-m%-dT%-H%-M%-S", "no leading zeros"),
    ("%S", "", "no seconds"),
    ("%S", "%s", "the seconds since 1970, as %s gives for %S"),
    ("%Y%m%d", "%Y-%m-%d", "dashes in the date"),
    ("%Y%m%d", "%Y%m-%d", "only its first dash taken out"),
    ("%H%M%S", "%H:%M:%S", "colons in the time"),
    ("%m%dT%H%M%S", "%m-%dT%H%M:%S", "only its first dash and colon taken out"),
    ("%m%dT%H%M%S", "%m-%dT%H:%M:%S", "only its first dash taken out"),
    ("T%H", "%H", "no T"),
    ("T%H", " %H", "a space for the T"),
    ("%SZ", "%S+0000", "+0000 for the Z, which is a pattern's letter unless it is quoted"),
    ("%SZ", "%S+00:00", "+00:00 for the Z"),
    ("%SZ", "%SUTC", "UTC for the Z"),
    ("GMT", "UTC", "UTC for GMT"),
    ("%s", "%s000", "milliseconds for seconds"),
];

/// A field, a number that is added to it, and that in words.
const OFFSETS: [(&str, i32, &str); 6] = [
    ("%m", -1, "a month that is counted from 0, as getMonth and tm_mon are"),
    ("%m", 1, "a month that is one too high"),
    ("%Y", -1900, "a year that is counted from 1900, as getYear and tm_year are"),
    ("%Y", 543, "the Buddhist calendar's year, as a Thai locale gives it"),
    ("%Y", 1, "the next year, as YYYY gives it in the last week of December"),
    ("%H", 24, "an hour that is counted from 1 to 24, as kk gives for HH"),
];

pub fn edit(signed: &SignedRequest, site: &mut Site) {
    let time = match site.holds() {
        Holds::Day => signed.time(),
        Holds::Time | Holds::SentTime => Time::from_bytes(site.text()).unwrap_or(signed.time()),
        _ => return,
    };
    if site.holds() != Holds::Day {
        let odds = if site.holds() == Holds::Time { Common } else { Rare };
        for form in FORMS {
            let written = time.formatted(form);
            site.edit((&named::TIME_FORMAT, odds), &written, |_| written.clone().into());
        }
    }
    if !site.wants(VeryRare) {
        return;
    }
    let Some(form) = FORMS.into_iter().find(|form| time.formatted(form).as_bytes() == site.text()) else { return };
    for (written, how) in slips(time, form) {
        site.edit((&PATTERN, VeryRare), format_args!("{how}: `{written}`"), |_| written.clone().into());
    }
    for hundredths in 0..100 {
        let written = time.formatted(&form.replacen("%S", &format!("{hundredths:02}"), 1));
        site.edit((&SECONDS, VeryRare), format_args!("`{written}`"), |_| written.clone().into());
    }
}

/// The slip in a pattern that makes this of the time's day, in words.
pub fn slip_in_day(time: Time, day: &[u8]) -> Option<&'static str> {
    slips(time, "%Y%m%d").find(|(written, _)| written.as_bytes() == day).map(|(_, how)| how)
}

/// What each slip in a pattern makes of a time, and the slip in words.
fn slips(time: Time, form: &str) -> impl Iterator<Item = (String, &'static str)> {
    let moved = OFFSETS.map(|(field, offset, how)| {
        let number: i32 = time.formatted(field).parse().unwrap_or_default();
        (field, format!("{:02}", number + offset), how)
    });
    let all = SLIPS.into_iter().map(|(piece, other, how)| (piece, other.to_string(), how)).chain(moved);
    all.filter(move |(piece, ..)| form.contains(piece))
        .map(move |(piece, other, how)| (time.formatted(&form.replacen(piece, &other, 1)), how))
}
