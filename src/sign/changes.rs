//! What signing changes in a request.

use crate::request::{Body, Header, Request};
use crate::text::bytes::BString;

#[derive(Clone, Default)]
pub struct Changes {
    /// Each replaces the request's headers of its name.
    pub headers: Vec<Header>,
    pub dropped_headers: Vec<&'static str>,
    pub query: Option<BString>,
    pub body: Option<Body>,
}

impl Changes {
    pub fn replaces(&self, header: &Header) -> bool {
        self.headers.iter().any(|added| header.is(added.name())) || self.drops(header)
    }

    fn drops(&self, header: &Header) -> bool {
        self.dropped_headers.iter().any(|name| header.is(name))
    }

    pub fn applied_to(&self, request: &Request) -> Request {
        let mut request = request.clone();
        request.headers.retain(|header| !self.drops(header));
        for header in &self.headers {
            request.set_header(header.clone());
        }
        if let Some(query) = &self.query {
            request.set_query(query);
        }
        if let Some(body) = &self.body {
            request.body = body.clone();
        }
        request
    }
}
