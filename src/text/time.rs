//! Times in the forms that signatures use. Everything is UTC.

use std::time::SystemTime;

use jiff::fmt::{rfc2822, temporal};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp, civil};

use super::bytes::pattern;
use crate::text::printable;

/// A moment, to the second, between the years 1970 and 9000.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(Timestamp);

/// Why a text or a [`SystemTime`] gives no [`Time`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct TimeError(Fault);

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
enum Fault {
    #[error("`{0}` is not a time: write 20150830T123600Z, RFC 3339, an HTTP date, epoch seconds, or now")]
    Unreadable(String),
    #[error("the time is not between the years 1970 and 9000")]
    OutOfRange,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TimeFormat {
    Stamp,
    Rfc3339,
    HttpDate,
    Epoch,
    /// `20150830`
    Day,
    /// `2015-08-30`
    DashedDay,
    /// `1440938160;1440939060`: when it starts to hold, and when it ends. A time alone is written as its start.
    Period,
}

const YEAR_9000: i64 = 221_845_392_000;

impl Time {
    pub(crate) const EPOCH: Self = Self(Timestamp::UNIX_EPOCH);

    /// Reads the system's clock. Nothing else in the library does.
    pub fn now() -> Self {
        Self::from_epoch(Timestamp::now().as_second()).unwrap_or(Self::EPOCH)
    }

    pub(crate) fn from_epoch(seconds: i64) -> Option<Self> {
        let time = Timestamp::from_second(seconds).ok()?;
        (0..YEAR_9000).contains(&seconds).then_some(Self(time))
    }

    /// By a `strptime` format, in UTC. With no clock, it is midnight.
    pub(crate) fn from_format(format: &str, text: &str) -> Option<Self> {
        let fields = jiff::fmt::strtime::parse(format, text).ok()?;
        let time = fields.to_date().ok()?.to_datetime(fields.to_time().ok()?);
        Self::from_epoch(Offset::UTC.to_timestamp(time).ok()?.as_second())
    }

    pub(crate) fn epoch(self) -> i64 {
        self.0.as_second()
    }

    pub(crate) fn plus(self, seconds: i64) -> Self {
        self.0.checked_add(SignedDuration::from_secs(seconds)).map_or(self, Self)
    }

    pub(crate) fn seconds_after(self, earlier: Self) -> i64 {
        self.epoch() - earlier.epoch()
    }

    pub(crate) fn written(self, format: TimeFormat) -> String {
        match format {
            TimeFormat::Stamp => self.stamp(),
            TimeFormat::Rfc3339 => self.rfc3339(),
            TimeFormat::HttpDate => self.http_date(),
            TimeFormat::Epoch | TimeFormat::Period => self.epoch().to_string(),
            TimeFormat::Day => self.day(),
            TimeFormat::DashedDay => self.formatted("%Y-%m-%d"),
        }
    }

    /// The period that starts now.
    pub(crate) fn period(self, seconds: u32) -> String {
        format!("{};{}", self.epoch(), self.plus(seconds.into()).epoch())
    }

    /// The start and the end of a period.
    pub(crate) fn from_period(text: &[u8]) -> Option<[Self; 2]> {
        let (start, end) = std::str::from_utf8(text).ok()?.split_once(';')?;
        let [start, end] = [start, end].map(|seconds| Self::from_epoch(seconds.trim().parse().ok()?));
        Some([start?, end?])
    }

    /// By a `strftime` pattern, in UTC.
    pub(crate) fn formatted(self, pattern: &str) -> String {
        jiff::fmt::strtime::format(pattern, Offset::UTC.to_datetime(self.0)).unwrap_or_default()
    }

    /// `20150830T123600Z`
    pub(crate) fn stamp(self) -> String {
        // Every signature has one, and a general formatter takes several times as long.
        let (at, mut text) = (Offset::UTC.to_datetime(self.0), *b"YYYYMMDDThhmmssZ");
        let [month, day, hour, minute, second] =
            [at.month(), at.day(), at.hour(), at.minute(), at.second()].map(i16::from);
        let pairs =
            [(0, at.year() / 100), (2, at.year() % 100), (4, month), (6, day), (9, hour), (11, minute), (13, second)];
        for (place, number) in pairs {
            (text[place], text[place + 1]) = (b'0' + (number / 10) as u8, b'0' + (number % 10) as u8);
        }
        String::from_utf8(text.into()).unwrap_or_default()
    }

    /// `12:36:00`
    pub(crate) fn time_of_day(self) -> String {
        format!("{:.0}", Offset::UTC.to_datetime(self.0).time())
    }

    /// `20150830`
    pub(crate) fn day(self) -> String {
        let mut text = self.stamp();
        text.truncate("20150830".len());
        text
    }

    /// `2015-08-30T12:36:00Z`
    pub(crate) fn rfc3339(self) -> String {
        temporal::DateTimePrinter::new().timestamp_to_string(&self.0)
    }

    /// `Sun, 30 Aug 2015 12:36:00 GMT`
    pub(crate) fn http_date(self) -> String {
        let printer = rfc2822::DateTimePrinter::new();
        printer.timestamp_to_rfc9110_string(&self.0).unwrap_or_default()
    }

    pub(crate) fn from_bytes(text: &[u8]) -> Option<Self> {
        let text = std::str::from_utf8(text).ok()?.trim();
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            // Eight digits are a day that lacks its time, not a moment in 1970.
            return text.parse().ok().filter(|_| text.len() != 8).and_then(Self::from_epoch);
        }
        // Signature V2 examples leave the zone out and mean UTC.
        let zoneless = || {
            let time = text.parse::<civil::DateTime>().ok().filter(|_| text.contains('T'))?;
            Offset::UTC.to_timestamp(time).ok()
        };
        let http = || {
            let parser = rfc2822::DateTimeParser::new().relaxed_weekday(true);
            parser.parse_timestamp(text.replace(" UTC", " GMT")).ok()
        };
        let time = text.parse::<Timestamp>().ok().or_else(zoneless).or_else(http)?;
        Self::from_epoch(time.as_second())
    }
}

impl TimeFormat {
    /// Whether a text starts as one of this form does.
    pub(crate) fn fits(self, text: &str) -> bool {
        let start = match self {
            Self::Stamp => pattern!(r"^\d{8}T\d{6}"),
            Self::Rfc3339 => pattern!(r"^\d{4}-\d\d-\d\dT"),
            Self::HttpDate => pattern!(r"^[A-Za-z]{3}, "),
            Self::Epoch => pattern!(r"^\d{9,10}$"),
            Self::Period => pattern!(r"^\d{9,10};\d{9,11}$"),
            Self::Day => pattern!(r"^\d{8}$"),
            Self::DashedDay => pattern!(r"^\d{4}-\d\d-\d\d$"),
        };
        start.is_match(text.trim().as_bytes())
    }
}

impl std::str::FromStr for Time {
    type Err = TimeError;

    fn from_str(text: &str) -> Result<Self, TimeError> {
        Self::from_bytes(text.as_bytes()).ok_or_else(|| TimeError(Fault::Unreadable(printable::line(text))))
    }
}

/// Any fraction of a second is dropped.
impl TryFrom<SystemTime> for Time {
    type Error = TimeError;

    fn try_from(time: SystemTime) -> Result<Self, TimeError> {
        let seconds =
            time.duration_since(SystemTime::UNIX_EPOCH).ok().and_then(|since| since.as_secs().try_into().ok());
        seconds.and_then(Self::from_epoch).ok_or(TimeError(Fault::OutOfRange))
    }
}

/// As RFC 3339: `2015-08-30T12:36:00Z`.
impl std::fmt::Display for Time {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(&self.rfc3339())
    }
}

/// A length of time in its three largest units: `2 h 5 min`.
pub fn span(seconds: i64) -> String {
    let seconds = seconds.unsigned_abs();
    let units = [(seconds / 86_400, "d"), (seconds / 3600 % 24, "h"), (seconds / 60 % 60, "min"), (seconds % 60, "s")];
    let largest = units.iter().filter(|(count, _)| *count > 0).take(3);
    let words: Vec<_> = largest.map(|(count, unit)| format!("{count} {unit}")).collect();
    if words.is_empty() { "0 s".into() } else { words.join(" ") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_names_the_same_moment() {
        // `date -u -d @1440938160`
        for text in [
            "20150830T123600Z",
            "2015-08-30T14:36:00.5+02:00",
            "2015-08-30T12:36:00",
            "Sun, 30 Aug 2015 12:36:00 GMT",
            "1440938160",
        ] {
            let time: Time = text.parse().unwrap();
            assert_eq!(time.epoch(), 1_440_938_160, "{text}");
            assert_eq!(time.stamp(), "20150830T123600Z");
            assert_eq!(time.http_date(), "Sun, 30 Aug 2015 12:36:00 GMT");
        }
    }

    #[test]
    fn ambiguous_times_are_refused() {
        for text in ["03/04/2025", "20150830", "2015-08-30", "1440938160000", ""] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }
}
