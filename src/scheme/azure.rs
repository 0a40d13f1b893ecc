//! Azure Storage's Shared Key, for blobs, files and queues.

use super::host::{HostFacts, split_last_label, under};
use super::{About, CustomDomain, Dispute, Rules, Sample, Scheme, Serves, base};
use crate::keys::Vendor;
use crate::recipe::Label;
use crate::recipe::algorithm::Algorithm;
use crate::recipe::headers::{self, HeaderRecipe};
use crate::recipe::key::KeyRecipe;
use crate::recipe::path::{PathRecipe, Start};
use crate::recipe::query::{Coding, Form, Order, QueryRecipe, Repeats};
use crate::request::Request;
use crate::text::bytes::{BString, assets, pattern};
use crate::text::hash::HashKind;

pub const AZURE: Vendor = Vendor {
    connection_string: Some("AZURE_STORAGE_CONNECTION_STRING"),
    ..Vendor::new("Microsoft Azure", "AZURE_STORAGE_ACCOUNT", "AZURE_STORAGE_KEY", &[])
};

pub const RULES: Rules = Rules {
    name: "azure",
    title: "Azure Shared Key",
    vendor: &AZURE,
    about: About {
        summary: "Eleven standard headers each have a line, sent or not. The storage account is the key id, and its key \
                  is base64 that must be decoded.",
        hosts: "`ACCOUNT.blob.core.windows.net`, and likewise `dfs`, `file` and `queue`",
        checked_against: "azure-storage-blob, and the Azurite emulator",
    },
    serves: Serves::Store,
    error_marks: &["Server failed to authenticate the request", "The MAC signature found", "x-ms-", "azure.core."],
    lookalike,
    hosts,
    custom_domain: CustomDomain::NotSigned,
    dispute: Some(Dispute {
        label: Label::Value("date"),
        sdk_line: |request, _, _| request.header("x-ms-date").and(request.header("date")).map(BString::from),
        summary: "beside x-ms-date, Azure's Python and JavaScript SDKs sign Date too, and sigdebug leaves that line \
                  empty, as Azure's documentation does",
    }),
    examples: assets!("examples", "http": "azure"),
    sample: Sample {
        headers: &[("x-ms-version", "2021-08-06")],
        ..Sample::new("example.blob.core.windows.net", "/photos/cat.jpg", "westeurope", "blob")
            .with_metadata("x-ms-meta-")
    },
    date_headers: &["x-ms-date", "Date"],
    added_date_header: Some("x-ms-date"),
    header_prefix: Some("x-ms-"),
    needed_headers: &["x-ms-version"],
    // Older versions of the API sign the 0.
    blanks_zero_length: |request| request.header("x-ms-version").is_none_or(|version| version > &b"2014-02-14"[..]),
    string_to_sign: &[
        Label::Method,
        Label::Value("content-encoding"),
        Label::Value("content-language"),
        Label::Value("content-length"),
        Label::Value("content-md5"),
        Label::Value("content-type"),
        Label::Value("date"),
        Label::Value("if-modified-since"),
        Label::Value("if-match"),
        Label::Value("if-none-match"),
        Label::Value("if-unmodified-since"),
        // Azurite signs it, and the Python SDK leaves its line empty.
        Label::Value("range"),
        Label::Header,
        Label::Path,
        Label::Parameter,
    ],
    path: PathRecipe { start: Start::Account, ..PathRecipe::AS_SENT },
    query: QueryRecipe {
        form: Form::Lines,
        lower_cases_names: true,
        order: Order::Written,
        coding: Coding::Decoded,
        repeats: Repeats::Joined,
        ..QueryRecipe::STANDARD
    },
    headers: HeaderRecipe { order: headers::Order::AsWords, ..base::LIKE_S3V2.headers },
    key: KeyRecipe { decodes_secret: true, ..KeyRecipe::with_prefix("") },
    algorithms: &[("SharedKey", Algorithm::Hmac(HashKind::Sha256))],
    ..base::LIKE_S3V2
};

/// `ACCOUNT[-secondary].SERVICE.core.windows.net`
fn hosts(host: &str) -> Option<HostFacts<'_>> {
    let labels = under(host, &["core.windows.net", "core.chinacloudapi.cn", "core.usgovcloudapi.net"])?;
    let (before, service) = split_last_label(labels);
    let account = before.split('.').next().map(|name| name.trim_end_matches("-secondary"));
    let is_storage = ["blob", "dfs", "file", "queue", "table"].contains(&service) && !before.is_empty();
    is_storage.then(|| HostFacts { account, ..HostFacts::default() }.signed_by(Scheme::Azure))
}

/// Other services send `SharedKey` too, and sign other lines. Port 10002 is the emulator's for tables.
fn lookalike(request: &Request, _: &str) -> Option<&'static str> {
    if pattern!(r"(?i)\.table\.(?:core|cosmos)|:10002$").is_match(request.host()) {
        return Some("Azure's Shared Key for tables");
    }
    let is_other_service = pattern!(r"(?i)\.(?:batch|opinsights)\.azure\.").is_match(request.host());
    is_other_service.then_some("the Shared Key of Azure Batch or Log Analytics")
}
