//! How the parameters are encoded and joined.

use super::Query;
use crate::diagnose::mistakes::{DELIMITERS, Edits, MARKS, Mistake, RESERVED, mistake};
use crate::diagnose::{Part, signed_request::SignedRequest};
use crate::recipe::query::{Coding, Empty, Form, Order, Plus};
use crate::recipe::spelling::Spelling;
use crate::request::percent;
use crate::text::bytes::{ByteSlice, join, lossy, pattern};

/// A signer that spells wrongly may sort before or after it does so.
fn respell(edits: &mut Edits<Query>, detail: &str, change: impl Fn(&mut Query)) {
    edits.add_as(detail, &change);
    if matches!(edits.base.recipe.order, Order::Encoded | Order::Decoded) {
        edits.add_as(detail, |query| {
            change(query);
            query.recipe.order = Order::Written;
        });
    }
}

/// A query that is encoded twice may be misspelt in either pass, or in both.
fn misspell(edits: &mut Edits<Query>, change: impl Fn(&mut Spelling)) {
    respell(edits, "", |query| change(&mut query.recipe.spelling));
    if let Form::Encoded(mut second) = edits.base.recipe.form {
        change(&mut second);
        edits.add(|query| query.recipe.form = Form::Encoded(second));
        respell(edits, "", |query| {
            change(&mut query.recipe.spelling);
            query.recipe.form = Form::Encoded(second);
        });
    }
}

/// The signer parses what `change` makes of the URL's query.
fn misread(signed: &SignedRequest, edits: &mut Edits<Query>, change: impl Fn(&[u8]) -> Vec<u8>) {
    edits.add(|query| query.misread = Some(change(&query.unparsed(signed)).into()));
}

pub(super) const MISTAKES: &[Mistake<Query>] = &[
    mistake::<Query>(
        "query-no-equals",
        Part::Query,
        "The client left out the = after a parameter that has no value.",
        "{query rule}",
        |signed, edits| {
            if signed.rules().query.empty != Empty::Bare {
                [Empty::Bare, Empty::AsSent].into_iter().for_each(|empty| edits.add(|query| query.recipe.empty = empty))
            }
        },
    )
    .weighing(15),
    mistake(
        "query-equals-added",
        Part::Query,
        "The client signed an = after a parameter that has no value.",
        "Sign the name alone in this scheme: `acl`, not `acl=`.",
        |_, edits| {
            edits.add(|query| query.recipe.empty = Empty::Equals);
            if edits.base.recipe.empty == Empty::Bare {
                edits.add(|query| query.recipe.empty = Empty::AsSent);
            }
        },
    ),
    mistake::<Query>(
        "query-name-case-kept",
        Part::Query,
        "The client didn't put the parameter names in lower case.",
        "Put the names in lower case, and then sort them.",
        |_, edits| edits.add(|query| query.recipe.lower_cases_names = false),
    )
    .weighing(13),
    mistake::<Query>(
        "query-joined-otherwise",
        Part::Query,
        "The client signed the parameters as plain name=value pairs joined by &, but this scheme has another format.",
        "{query rule}",
        |_, edits| edits.add(|query| query.recipe.form = Form::Pairs),
    ),
    mistake::<Query>(
        "query-space-as-plus",
        Part::Query,
        "The client signed a space in the query as +.",
        "Sign a space as {query space}. With a form encoder, such as urlencode or URLSearchParams, a space is signed \
         as +.",
        |signed, edits| {
            if signed.params().iter().any(|param| percent::decode_form(param.wire).contains(&b' ')) {
                respell(edits, "", |query| {
                    (query.recipe.coding, query.recipe.spelling.space_as_plus) = (Coding::Once, true)
                })
            }
        },
    )
    .weighing(17),
    mistake::<Query>(
        "query-plus-raw",
        Part::Query,
        "The client signed a + in the query as a plus sign, but the server reads it as a space.",
        "Send a plus sign as %2B and a space as %20. Tokens often hold plus signs.",
        |signed, edits| {
            edits.add(|query| {
                query.recipe.plus = if signed.is_rebuilt() { Plus::BehindEachSpace } else { Plus::Literal }
            })
        },
    )
    .or_in_transit("something decodes %2B in the URL"),
    mistake::<Query>(
        "query-slash-raw",
        Part::Query,
        "The client didn't percent-encode a / in the query.",
        "Sign / in the query as %2F. Python's quote needs safe=''.",
        |_, edits| misspell(edits, |spelling| spelling.raw = b"/"),
    )
    .weighing(13),
    mistake::<Query>(
        "query-tilde-encoded",
        Part::Query,
        "The client signed a ~ in the query as %7E.",
        "Don't percent-encode ~. It is an unreserved character.",
        |_, edits| misspell(edits, |spelling| spelling.escaped = b"~"),
    )
    .weighing(19),
    mistake::<Query>(
        "query-marks-raw",
        Part::Query,
        "The client didn't percent-encode some of ! ' ( ) * in the query.",
        "Encode these characters too. JavaScript's encodeURIComponent and Java's URLEncoder skip them.",
        |_, edits| MARKS.into_iter().for_each(|raw| misspell(edits, |spelling| spelling.raw = raw)),
    )
    .weighing(19),
    mistake(
        "query-lower-hex",
        Part::Query,
        "The client percent-encoded the query with lower-case hex digits.",
        "Use upper case: %2F, not %2f.",
        |_, edits| misspell(edits, |spelling| spelling.lower_case_hex = true),
    ),
    mistake::<Query>(
        "query-encoded-again-later",
        Part::Query,
        "The client signed the query's values encoded once, but the URL has them encoded twice.",
        "Send the signed URL as it is. Don't encode it again, or use it as a URL template.",
        |signed, edits| {
            if pattern!("%25[0-9A-F]{2}").is_match(signed.request.query()) {
                respell(edits, "", |query| (query.recipe.coding, query.recipe.spelling.raw) = (Coding::Once, b"%"))
            }
        },
    )
    .or_in_transit("an HTTP library or proxy encodes the URL again")
    .outside_signer(),
    mistake(
        "query-escapes-copied",
        Part::Query,
        "The client signed the query with the URL's own percent-encoding, but the server re-encodes it.",
        "{query rule}",
        |_, edits| respell(edits, "", |query| query.recipe.coding = Coding::AsSent),
    ),
    mistake::<Query>(
        "query-decoded",
        Part::Query,
        "The client signed the query without percent-encoding it.",
        "{query rule}",
        |_, edits| respell(edits, "", |query| query.recipe.coding = Coding::Decoded),
    )
    .weighing(10),
    mistake::<Query>(
        "query-names-not-encoded",
        Part::Query,
        "The client percent-encoded the parameters' values, but not their names.",
        "Names are encoded just as values are. {query rule}",
        |_, edits| {
            if edits.base.recipe.coding == Coding::Once {
                respell(edits, "", |query| query.recipe.coding = Coding::NamesDecoded)
            }
        },
    )
    .separate_story(),
    mistake::<Query>(
        "query-encoded-twice",
        Part::Query,
        "The client signed the query's values percent-encoded too often.",
        "{query rule}",
        |signed, edits| {
            let once = Some(Coding::Once).filter(|_| signed.rules().query.coding == Coding::Decoded);
            for coding in once.into_iter().chain([Coding::ValuesTwice, Coding::Twice]) {
                respell(edits, "", |query| query.recipe.coding = coding)
            }
        },
    )
    .or_in_transit("a proxy decodes the query"),
    mistake(
        "query-not-decoded-first",
        Part::Query,
        "The client percent-encoded the query as it stands in the URL, so its escapes were encoded again.",
        "Decode each name and value first, taking + for a space. {query rule}",
        |signed, edits| {
            const VALUES: &percent_encoding::AsciiSet = &percent::STRICT.remove(b'&').remove(b'=');
            misread(signed, edits, |query| percent::encode(query, VALUES).into())
        },
    ),
    mistake(
        "query-plus-as-space",
        Part::Query,
        "The client signed a plus sign in the query, %2B, as a space.",
        "Decode the query only once. A second decoding takes the + for a space.",
        |signed, edits| misread(signed, edits, |query| query.replace("%2B", "+")),
    ),
    mistake(
        "query-decoded-before-parsing",
        Part::Query,
        "The client decoded the whole query before it split it into parameters.",
        "Split the query at each & and = first, and then decode each name and value once. Otherwise %26 splits a \
         value, and %2B becomes a space.",
        |signed, edits| {
            misread(signed, edits, |query| percent::decode(query).into());
            // Some encode all but the delimiters again before they parse it.
            misread(signed, edits, |query| percent::decode(query).replace("%", "%25"));
        },
    ),
    mistake::<Query>(
        "query-reserved-raw",
        Part::Query,
        "The client signed the query without percent-encoding {}.",
        "Percent-encode every byte except A-Z a-z 0-9 - _ . ~. An encoder for whole URLs skips too many characters.",
        |signed, edits| {
            for raw in DELIMITERS.into_iter().chain([&b"!'()*;,/?:@&=+$#"[..]]) {
                edits.add_as("its delimiters", |query| query.recipe.spelling.raw = raw);
            }
            let plain: Vec<_> = signed
                .params()
                .iter()
                .flat_map(|param| join!(param.decoded_name(), param.decoded_value()).to_vec())
                .collect();
            for raw in RESERVED.chunks(1).filter(|raw| plain.contains_str(raw)) {
                edits.add_as(format!("`{}`", lossy(raw)), |query| query.recipe.spelling.raw = raw);
            }
        },
    )
    .weighing(13),
    mistake(
        "query-latin-1",
        Part::Query,
        "The client signed the query's accented letters as Latin-1.",
        "Convert the values to UTF-8 before encoding them.",
        |_, edits| edits.add(|query| query.recipe.spelling.latin1 = true),
    ),
    mistake::<Query>(
        "query-copied",
        Part::Query,
        "The client signed the query exactly as it appears in the URL.",
        "Split the query into parameters. {query rule}",
        |_, edits| {
            edits.add(|query| {
                (query.recipe.order, query.recipe.coding, query.recipe.empty) =
                    (Order::AsSent, Coding::AsSent, Empty::AsSent)
            })
        },
    )
    .weighing(14),
];
