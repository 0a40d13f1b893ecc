//! ECDSA on the curve P-256, with a verification that is quick enough for a search.
//!
//! A signature is two numbers, `r` and `s`. It is right for the key `d` and the digest `z` if `r` is the x coordinate
//! of `(z + r·d) / s` times the curve's generator. A verifier that holds `d` thus needs one multiplication, always of
//! the same point, and a table turns that into 32 additions.

use std::sync::LazyLock;

use p256::ecdsa::SigningKey;
use p256::ecdsa::signature::hazmat::PrehashSigner;
use p256::elliptic_curve::PrimeField;
use p256::elliptic_curve::ops::Reduce;
use p256::elliptic_curve::point::AffineCoordinates;
use p256::{NonZeroScalar, ProjectivePoint, Scalar, U256};
use zeroize::Zeroizing;

use crate::text::hash::Sha256Digest;

#[derive(Clone)]
pub struct PrivateKey(Zeroizing<NonZeroScalar>);

/// A signature, with the work that doesn't depend on the key or the text already done.
#[derive(Clone)]
pub struct Signature {
    r: Scalar,
    inverse_of_s: Scalar,
}

/// Row `i` holds the generator times `byte · 256^i`, for each value of a byte.
static MULTIPLES: LazyLock<Vec<Vec<ProjectivePoint>>> = LazyLock::new(|| {
    let (mut rows, mut unit) = (Vec::new(), ProjectivePoint::GENERATOR);
    for _ in 0..32 {
        let mut row = vec![ProjectivePoint::IDENTITY];
        for byte in 0..255 {
            row.push(row[byte] + unit);
        }
        unit += row[255];
        rows.push(row);
    }
    rows
});

/// The number in 32 big-endian bytes, if it is below the curve's order.
fn scalar(bytes: &[u8]) -> Option<Scalar> {
    Scalar::from_repr(<[u8; 32]>::try_from(bytes).ok()?.into()).into()
}

/// The number after this one, if that is a private key.
pub fn successor(number: &[u8; 32]) -> Option<[u8; 32]> {
    let next = scalar(number)? + Scalar::ONE;
    (next != Scalar::ZERO).then(|| next.to_bytes().into())
}

impl PrivateKey {
    pub fn new(bytes: &[u8]) -> Option<Self> {
        NonZeroScalar::new(scalar(bytes)?).into_option().map(|number| Self(number.into()))
    }

    /// `04`, then the point's two coordinates.
    pub fn public_key(&self) -> Vec<u8> {
        SigningKey::from(*self.0).verifying_key().to_encoded_point(false).as_bytes().into()
    }

    /// In DER. The nonce is that of RFC 6979, so one text always gets the same one of its many right signatures.
    pub fn sign(&self, digest: &Sha256Digest) -> Option<Vec<u8>> {
        let signature: p256::ecdsa::Signature = SigningKey::from(*self.0).sign_prehash(digest).ok()?;
        Some(signature.to_der().as_bytes().into())
    }

    pub fn verifies(&self, digest: &Sha256Digest, signature: &Signature) -> bool {
        let reduced = |bytes| <Scalar as Reduce<U256>>::reduce_bytes(&bytes);
        let nonce = (reduced((*digest).into()) + signature.r * **self.0) * signature.inverse_of_s;
        let terms = nonce.to_bytes().into_iter().rev().zip(&*MULTIPLES).map(|(byte, row)| row[usize::from(byte)]);
        reduced(terms.sum::<ProjectivePoint>().to_affine().x()) == signature.r
    }
}

impl Signature {
    pub fn from_der(der: &[u8]) -> Option<Self> {
        let (r, s) = p256::ecdsa::Signature::from_der(der).ok()?.split_bytes();
        Self::from_numbers(&r, &s)
    }

    /// Each is big-endian, with any number of zeros in front.
    pub fn from_numbers(r: &[u8], s: &[u8]) -> Option<Self> {
        let number = |bytes: &[u8]| {
            let digits = &bytes[bytes.iter().position(|&byte| byte != 0)?..];
            scalar(&[&vec![0; 32_usize.checked_sub(digits.len())?], digits].concat())
        };
        Some(Self { r: number(r)?, inverse_of_s: number(s)?.invert().into_option()? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::hash::sha256;

    #[test]
    fn signs_and_verifies_as_rfc_6979_does() {
        // Its appendix A.2.5, with SHA-256.
        let [key, r, s] = [
            "c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721",
            "efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716",
            "f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8",
        ]
        .map(|number| hex::decode(number).unwrap());
        let (key, digest) = (PrivateKey::new(&key).unwrap(), sha256(b"sample"));
        assert_eq!(key.sign(&digest).unwrap(), [b"\x30\x46\x02\x21\0", &r[..], b"\x02\x21\0", &s].concat());
        let low_s = -scalar(&s).unwrap();
        for s in [&s[..], &low_s.to_bytes()] {
            let signature = Signature::from_numbers(&r, s).unwrap();
            assert!(key.verifies(&digest, &signature) && !key.verifies(&sha256(b"test"), &signature));
        }
        assert!(Signature::from_numbers(&[0], &s).is_none() && Signature::from_numbers(&r, &[255; 32]).is_none());
    }

    #[test]
    fn the_last_private_key_is_one_below_the_order() {
        let number = |last| {
            let digits = format!("ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc6325{last}");
            <[u8; 32]>::try_from(hex::decode(digits).unwrap()).unwrap()
        };
        assert_eq!(["4f", "50", "51"].map(|last| successor(&number(last))), [Some(number("50")), None, None]);
    }
}
