//! To and from the `http` crate's request, which hyper, axum and reqwest use.

use crate::redact;
use crate::request::{Body, Header, Request, RequestError};

/// A URI with only a path, as a server gets it, takes its host from the Host header.
impl<B: AsRef<[u8]>> TryFrom<&http::Request<B>> for Request {
    type Error = RequestError;

    fn try_from(request: &http::Request<B>) -> Result<Self, RequestError> {
        let headers = request.headers().iter().map(|(name, value)| Header::new(name.to_string(), value.as_bytes()));
        let (uri, body) = (request.uri().to_string(), Body::new(request.body().as_ref()));
        Self::from_parts(request.method().as_str(), uri.as_bytes(), headers.collect::<Result<_, _>>()?, body)
    }
}

/// The same as from a reference.
impl<B: AsRef<[u8]>> TryFrom<http::Request<B>> for Request {
    type Error = RequestError;

    fn try_from(request: http::Request<B>) -> Result<Self, RequestError> {
        Self::try_from(&request)
    }
}

/// The values of credentials are marked as sensitive, which keeps them out of `Debug`.
impl TryFrom<Request> for http::Request<Vec<u8>> {
    type Error = http::Error;

    fn try_from(request: Request) -> Result<Self, http::Error> {
        let mut builder = http::Request::builder().method(request.method()).uri(request.url());
        for (name, value) in request.headers() {
            let mut value = http::HeaderValue::from_bytes(value)?;
            value.set_sensitive(redact::is_credential(name));
            builder = builder.header(name, value);
        }
        builder.body(request.body().into())
    }
}
