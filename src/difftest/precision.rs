//! Comparing MaqHipo's doubles with the binary32 floats that a translation prints for them.

/// `%g` shows six digits of a binary32, and the last may be one off.
const PRECISION: f64 = 1e-5;

/// `actual`, with each line respelt as in `expected` if both end in nearly the same number.
pub fn within_precision(expected: &[u8], actual: &[u8]) -> Vec<u8> {
    let is_end = |byte: &u8| *byte == b'\n';
    let mut wanted = expected.split_inclusive(is_end);
    let respell = |line| wanted.next().filter(|wanted| is_close(wanted, line)).unwrap_or(line);
    actual.split_inclusive(is_end).flat_map(respell).copied().collect()
}

fn is_close(wanted: &[u8], found: &[u8]) -> bool {
    let common = wanted.iter().zip(found).take_while(|(left, right)| left == right).count();
    let is_text = |byte: &u8| !byte.is_ascii_digit() && !b"+-.e".contains(byte);
    let start = wanted[..common].iter().rposition(is_text).map_or(0, |last| last + 1);
    let number = |line: &[u8]| {
        let text = str::from_utf8(&line[start..]).ok()?.strip_suffix('\n')?;
        Some((text.parse::<f64>().ok()?, text.parse::<i64>().is_ok()))
    };
    match (number(wanted), number(found)) {
        (Some((wanted, true)), Some((found, true))) => wanted == found,
        (Some((wanted, _)), Some((found, _))) => {
            wanted == found
                || (wanted.is_nan() && found.is_nan())
                || (wanted.is_finite() && (wanted - found).abs() <= PRECISION * wanted.abs())
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reals_agree_within_binary32_and_integers_exactly() {
        let actual = within_precision(
            b"0.3333333333\nx=2.5e-7\n1000001\n0.5\n",
            b"0.333333\nx=2.5e-07\n1000002\n0.51\n",
        );
        assert_eq!(actual, b"0.3333333333\nx=2.5e-7\n1000002\n0.51\n");
    }
}
