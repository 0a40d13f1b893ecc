//! The time: another one than is sent, or the same one in another format.

use super::{Edits, Mistake, SignerPart, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::recipe::Label;
use crate::request::percent;
use crate::text::bytes::{BString, ByteSlice};
use crate::text::time::{self, Time};

#[derive(Clone)]
pub struct Stamp {
    shift: i64,
    format: Option<fn(Time) -> String>,
    place: Place,
}

/// The time stands twice under Signature V4: in the request, and in the string to sign.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    StringToSign,
    Request,
    Both,
}

#[derive(PartialEq, Eq, Hash)]
pub struct StampPiece {
    pub in_string: BString,
    /// The text that stands for the time in the request, and what was signed in its place.
    pub in_request: Option<(BString, BString)>,
}

impl SignerPart for Stamp {
    type Piece = StampPiece;
    const MISTAKES: &[&[Mistake<Self>]] = &[MISTAKES];

    fn correct(_: &SignedRequest) -> Self {
        Self { shift: 0, format: None, place: Place::StringToSign }
    }

    fn render(&self, signed: &SignedRequest) -> StampPiece {
        let rules = signed.rules();
        let stands_twice = rules.has(Label::Time);
        let mut in_string = BString::from(signed.time().written(rules.time_format));
        if stands_twice && self.place != Place::Request {
            in_string = self.respelled(&in_string);
        }
        let mut in_request = None;
        if let Some((sent, as_signed)) =
            sent_time(signed).filter(|_| !stands_twice || self.place != Place::StringToSign)
        {
            in_request =
                Some((as_signed(&sent), as_signed(&self.respelled(&sent)))).filter(|(sent, other)| sent != other);
        }
        StampPiece { in_string, in_request }
    }
}

impl Stamp {
    /// The shifted time, in the form that `sent` has unless the recipe gives another.
    fn respelled(&self, sent: &[u8]) -> BString {
        let Some(time) = Time::from_bytes(sent).filter(|_| self.shift != 0 || self.format.is_some()) else {
            return sent.into();
        };
        let own: fn(Time) -> String = match sent {
            _ if sent.iter().all(u8::is_ascii_digit) => |time| time.epoch().to_string(),
            _ if sent.ends_with(b"+0000") => |time| time.http_date().replace("GMT", "+0000"),
            _ if sent.contains_str(",") => Time::http_date,
            _ if sent.contains_str(":") => Time::rfc3339,
            _ => Time::stamp,
        };
        self.format.unwrap_or(own)(time.plus(self.shift)).into()
    }
}

/// Spells a time as the signed text has it.
type AsSigned = fn(&[u8]) -> BString;

/// The text that gives the request's time or its end.
fn sent_time(signed: &SignedRequest) -> Option<(BString, AsSigned)> {
    let rules = signed.rules();
    let names =
        rules.parameter_carriers().flat_map(|carrier| carrier.time_name().into_iter().chain(carrier.expiry_name()));
    for name in names {
        if let Some((param, _)) =
            signed.covered.params.iter().find(|(param, _)| param.is(name) && rules.query.signs(param))
        {
            return Some((param.decoded_value()[..].into(), |time| percent::encode(time, percent::STRICT)[..].into()));
        }
    }
    let header = rules.date_headers.iter().find_map(|name| signed.header(name))?;
    Some((header.into(), |time| time.into()))
}

fn shifted(edits: &mut Edits<Stamp>, shifts: impl Iterator<Item = i64>, places: &[Place]) {
    // Don't stack time shifts: two equal one larger shift.
    for shift in shifts.filter(|&shift| shift != 0 && edits.base.shift == 0).collect::<Vec<_>>() {
        for &place in places {
            let detail = format!("{} {}", time::span(shift), if shift < 0 { "earlier" } else { "later" });
            edits.add_as(detail, |stamp| (stamp.shift, stamp.place) = (shift, place));
        }
    }
}

/// Offsets from UTC that are not whole hours, in minutes.
const ODD_ZONES: [i64; 11] = [330, 570, 630, 210, 270, 345, 390, 525, 765, -210, -150];

const MISTAKES: &[Mistake<Stamp>] = &[
    mistake(
        "time-read-twice",
        Part::Time,
        "The time that was signed is {} than the one that is sent.",
        "Read the clock once, and use that value for the date header, the scope and the string to sign. On a retry, \
         sign again.",
        |_, edits| {
            shifted(edits, [-1, 1, -2, 2, -3, 3, -4, 4, -5, 5].into_iter(), &[Place::StringToSign]);
            shifted(edits, [-1, 1].into_iter(), &[Place::Both, Place::Request]);
            edits.long_shots(|edits| {
                shifted(edits, -60..=60, &[Place::StringToSign, Place::Both]);
                shifted(edits, -300..-60, &[Place::Both]);
            });
        },
    ),
    mistake(
        "time-local",
        Part::Time,
        "The time that was signed is {} than the one that is sent, as local time would be.",
        "Use UTC everywhere. The Z at the end of the stamp is a promise, not a conversion.",
        |_, edits| {
            let zones = || (-12..=14).map(|hours| hours * 3600).chain(ODD_ZONES.map(|minutes| minutes * 60));
            shifted(edits, zones(), &[Place::StringToSign]);
            edits.long_shots(|edits| {
                shifted(
                    edits,
                    zones().flat_map(|zone| [zone, -zone]),
                    &[Place::StringToSign, Place::Both, Place::Request],
                )
            });
        },
    ),
    mistake(
        "time-other-format",
        Part::Time,
        "The time was signed as {}.",
        "Sign it exactly as the scheme writes it: under Signature V4, as 20150830T123600Z.",
        |signed, edits| {
            let formats: [fn(Time) -> String; 8] = [
                Time::rfc3339,
                |time| time.rfc3339().replace('Z', ".000Z"),
                |time| time.stamp().replace('Z', ""),
                Time::day,
                Time::http_date,
                |time| time.http_date().replace("GMT", "+0000"),
                |time| time.epoch().to_string(),
                Time::stamp,
            ];
            let time = sent_time(signed).and_then(|(sent, _)| Time::from_bytes(&sent)).unwrap_or(signed.time());
            for format in formats {
                edits.add_as(format(time), |stamp| stamp.format = Some(format));
                edits.long_shots(|edits| {
                    edits.add_as(format(time), |stamp| (stamp.format, stamp.place) = (Some(format), Place::Both))
                });
            }
        },
    ),
];
