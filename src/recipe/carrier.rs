//! Where a signature travels, and the fields that go with it.

use super::Input;
use crate::request::{Request, query};
use crate::text::time::TimeFormat;

/// What a named field beside the signature holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Field {
    /// The algorithm's name.
    Algorithm,
    /// The access key id, then a slash and the scope if there is one.
    Credential,
    /// When the request was signed.
    Time(TimeFormat),
    /// How many seconds a URL lasts.
    Lifetime,
    /// When a URL ends.
    Expiry(TimeFormat),
    SignedHeaders,
    /// The regions in which the signature holds.
    RegionSet,
    /// The session token. Without one the field is left out.
    Token,
    Fixed(&'static str),
    Signature,
}

impl Field {
    pub fn input(self) -> Input {
        match self {
            Self::Credential => Input::AccessKey,
            Self::Time(_) | Self::Expiry(_) => Input::Time,
            Self::Token => Input::Token,
            Self::RegionSet => Input::Region,
            _ => Input::Scheme,
        }
    }
}

/// Names and contents, in the order that signing writes them.
pub type Fields = &'static [(&'static str, Field)];

/// The name of the field that holds this.
pub fn name_of(fields: Fields, wanted: Field) -> Option<&'static str> {
    fields.iter().find(|(_, field)| *field == wanted).map(|(name, _)| *name)
}

#[derive(Debug)]
pub enum Carrier {
    /// `Authorization: ALGORITHM Name=value, Name=value`
    HeaderFields(Fields),
    /// `Authorization: ALGORITHM id:signature`
    HeaderPair,
    Parameters(Parameters),
    /// The fields of a multipart form, beside its policy.
    FormFields(Fields),
}

#[derive(Debug)]
pub struct Parameters {
    pub fields: Fields,
    /// A request is signed this way if it has every parameter of any one of these lists.
    pub marks: &'static [&'static [&'static str]],
    /// The parameters of a posted form are signed too, and the signature joins them.
    pub in_form: bool,
    pub role: Role,
}

/// How the signature covers its own parameters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// All but the signature are part of the signed query.
    InQuery,
    /// The expiry stands for the date header, and parameters with the scheme's header prefix stand for headers.
    AsHeaders,
}

impl Carrier {
    pub fn form_fields(&self) -> Option<Fields> {
        if let Self::FormFields(fields) = self { Some(fields) } else { None }
    }

    pub fn parameters(&self) -> Option<&Parameters> {
        if let Self::Parameters(parameters) = self { Some(parameters) } else { None }
    }
}

impl Parameters {
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.fields.iter().map(|(name, _)| *name)
    }

    /// Whether a request is signed this way, given which parameters it `has`.
    pub fn is_marked(&self, has: impl Fn(&'static str) -> bool) -> bool {
        self.marks.iter().any(|names| names.iter().all(|name| has(name)))
    }

    /// The decoded value of a parameter, from where this carrier looks.
    pub fn value(&self, request: &Request, name: &str) -> Option<String> {
        if self.in_form { request.param(name) } else { query::value(request.query(), name) }
    }

    pub fn name_of(&self, wanted: Field) -> Option<&'static str> {
        name_of(self.fields, wanted)
    }

    pub fn time_name(&self) -> Option<&'static str> {
        self.fields.iter().find(|(_, field)| matches!(field, Field::Time(_))).map(|(name, _)| *name)
    }

    pub fn expiry_name(&self) -> Option<&'static str> {
        self.fields.iter().find(|(_, field)| matches!(field, Field::Expiry(_))).map(|(name, _)| *name)
    }
}

/// `ALGORITHM Name=value, Name=value` or `ALGORITHM id:signature`. `write` adds a field's content.
pub fn authorization(carrier: &Carrier, mut write: impl FnMut(Field, &mut Vec<u8>)) -> Vec<u8> {
    let mut value = Vec::with_capacity(320);
    write(Field::Algorithm, &mut value);
    value.push(b' ');
    if let Carrier::HeaderFields(fields) = carrier {
        for (index, &(name, field)) in fields.iter().enumerate() {
            if index > 0 {
                value.extend_from_slice(b", ");
            }
            value.extend_from_slice(name.as_bytes());
            value.push(b'=');
            write(field, &mut value);
        }
    } else {
        write(Field::Credential, &mut value);
        value.push(b':');
        write(Field::Signature, &mut value);
    }
    value
}
