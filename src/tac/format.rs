//! The text that `print` gives a value.

use super::value::Value;

/// How many significant digits `%g` shows.
const PRECISION: i32 = 6;

/// Appends what `print` writes for `value`.
pub fn print(value: Value, text: &mut Vec<u8>) {
    match value {
        Value::Char(byte) => text.push(byte as u8),
        Value::Int(number) => text.extend(number.to_string().bytes()),
        Value::Float(number) => text.extend(general(number).bytes()),
        Value::Addr(address) => text.extend(format!("0x{address:06x}").bytes()),
    }
}

/// C's `%g`, except that every NaN is `nan`.
pub fn general(number: f32) -> String {
    if number.is_nan() {
        return "nan".into();
    }
    // The style depends on the exponent after rounding: 999999.5 is 1e+06.
    let scientific = format!("{number:.*e}", PRECISION as usize - 1);
    let Some((digits, exponent)) = scientific.split_once('e') else { return scientific };
    let exponent: i32 = exponent.parse().expect("Rust writes an exponent as an integer");
    if (-4..PRECISION).contains(&exponent) {
        trim_fraction(&format!("{number:.*}", (PRECISION - 1 - exponent) as usize)).into()
    } else {
        format!("{}e{exponent:+03}", trim_fraction(digits))
    }
}

fn trim_fraction(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}

#[cfg(test)]
mod tests {
    use super::general;

    #[allow(unsafe_code)]
    fn libc_general(number: f32) -> String {
        let mut text = [0u8; 32];
        // SAFETY: the format takes one double, and `snprintf` is given the buffer's true size.
        let length = unsafe {
            libc::snprintf(text.as_mut_ptr().cast(), text.len(), c"%g".as_ptr(), f64::from(number))
        };
        String::from_utf8_lossy(&text[..length as usize]).into_owned()
    }

    #[test]
    fn general_matches_libc() {
        let edges = [0.0, 999_999.5, 999_999.4, 1e-4, 9.999_999e-5, f32::MAX, f32::INFINITY];
        let ties = (0..2000u16).map(f32::from).flat_map(|n| [1e5 + n + 0.5, 1e6 + n * 5.0]);
        let spread = (0..1 << 31).step_by(40_009).map(f32::from_bits);
        for number in edges.into_iter().chain(ties).chain(spread).filter(|n| !n.is_nan()) {
            assert_eq!(general(number), libc_general(number));
            assert_eq!(general(-number), libc_general(-number));
        }
    }

    #[test]
    fn nan_has_no_sign() {
        assert_eq!(general(-f32::NAN), "nan");
    }
}
