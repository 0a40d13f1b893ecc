//! Timing, and the inputs that both benchmarks use.

use std::time::{Duration, Instant};

use sigdebug::{Keys, Options, Request, Time};

pub const SECRET: &str = "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY";
pub const URL: &str =
    "https://abc123.execute-api.eu-west-1.amazonaws.com/prod/orders/summer%20sale?limit=20&after=a%2Fb&sort=date";
pub const HEADERS: [(&str, &str); 3] =
    [("Content-Type", "application/json"), ("Accept", "application/json"), ("X-Request-Id", "7f3a")];
pub const BODY: &[u8] = br#"{"id": 7, "note": "gift"}"#;
pub const LOG: &str = include_str!("../fixtures/logs/aws-cli.log");

/// The median seconds for one call of each. They take turns, so that noise falls on all alike.
pub fn race<const N: usize>(rounds: usize, calls: usize, mut racers: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut times = [(); N].map(|()| Vec::new());
    for _ in 0..rounds {
        for (racer, times) in racers.iter_mut().zip(&mut times) {
            let start = Instant::now();
            (0..calls).for_each(|_| racer());
            times.push(start.elapsed().as_secs_f64() / calls as f64);
        }
    }
    times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    })
}

pub fn show(work: &str, seconds: f64, remark: impl std::fmt::Display) {
    println!("{work:<52}{:>12}  {remark}", format!("{:.2?}", Duration::from_secs_f64(seconds)));
}

pub fn now() -> Time {
    "20250314T120000Z".parse().unwrap()
}

pub fn request(url: &str, body: &[u8]) -> Request {
    let request = HEADERS
        .iter()
        .try_fold(Request::new("POST", url).unwrap(), |request, (name, value)| request.with_header(name, *value));
    request.unwrap().with_body(body)
}

pub fn sign(request: &Request) -> sigdebug::Trace {
    sigdebug::sign(request, &Keys::new("AKIDEXAMPLE", SECRET), &Options::default(), now())
}

pub fn with_parameters(count: usize) -> Request {
    request(
        &(0..count).fold(URL.to_string(), |url, number| format!("{url}&Filter.{number}.Name=tag%3Aa%20{number}")),
        BODY,
    )
}

/// The log, after so many bytes of other lines.
pub fn long_log(bytes: usize) -> String {
    let noise = "2026-12-21 05:08:14,028 - MainThread - botocore.hooks - DEBUG - Event before-call.s3.ListObjectsV2: calling handler\n";
    noise.repeat(bytes / noise.len()) + LOG
}
