//! curl's `--aws-sigv4 provider1[:provider2[:region[:service]]]`.

use crate::read::{Capture, CurlNote, Note, ReadError};
use crate::request::Request;
use crate::request::url::split_port;
use crate::scheme::{Scheme, host_facts};
use crate::text::printable;

/// Sets the capture's scheme and scope.
pub fn apply(argument: &str, request: &Request, capture: &mut Capture) -> Result<(), ReadError> {
    let part = |index| argument.split(':').nth(index).filter(|part| !part.is_empty());
    let provider = part(0).unwrap_or("aws");
    // The first provider names the algorithm, and the second the date header.
    let algorithm = format!("{}4-HMAC-SHA256", provider.to_ascii_uppercase());
    let scheme = Scheme::of_algorithm(&algorithm).ok_or(ReadError::CurlAlgorithm(printable::line(&algorithm)))?;
    let in_header = if argument.is_empty() { "amz" } else { part(1).unwrap_or(provider) };
    let date_header = format!("x-{}-date", in_header.to_ascii_lowercase());
    if let Some(due) = scheme.rules().added_date_header.filter(|due| !due.eq_ignore_ascii_case(&date_header)) {
        capture.notes.push(Note::Curl(CurlNote::DateHeader { sent: printable::line(date_header), due }));
    }

    let options = &mut capture.options;
    (options.region, options.service) = (part(2).map(String::from), part(3).map(String::from));
    let host = request.endpoint.authority.to_ascii_lowercase();
    if let Some([service, region]) = scope_from_labels(split_port(&host).0).filter(|_| options.service.is_none()) {
        let region = part(2).unwrap_or(region);
        let facts = host_facts(&host);
        match facts.service {
            None => (options.region, options.service) = (Some(region.into()), Some(service.into())),
            Some(own) if own.value == service && facts.region.is_none_or(|own| own.value == region) => {}
            Some(_) => capture.notes.push(Note::Curl(CurlNote::ScopeFromHost {
                region: printable::line(region),
                service: printable::line(service),
            })),
        }
    }
    capture.use_algorithm_of(scheme, request);
    Ok(())
}

/// With no service given, curl reads the host as `service.region.…`.
fn scope_from_labels(host: &str) -> Option<[&str; 2]> {
    let [service, region, _] = host.splitn(3, '.').collect::<Vec<_>>()[..] else { return None };
    host.parse::<std::net::Ipv4Addr>().is_err().then_some([service, region])
}
