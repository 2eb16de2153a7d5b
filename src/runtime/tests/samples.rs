//! Seeded values that lean towards the edges.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

/// The same `count` values on every run. `TACX_SAMPLES=n` draws n times as many.
pub fn draw<S: Strategy>(count: usize, strategy: S) -> Vec<S::Value> {
    let factor = std::env::var("TACX_SAMPLES").map_or(1, |factor| factor.parse().unwrap());
    let mut runner = TestRunner::deterministic();
    (0..count * factor).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

pub fn edge_ints() -> Vec<i32> {
    let sizes = [0, 1, 2, 31, 32, 32767, 32768, 65535, 65536, 16777217, 16777219, i32::MAX];
    sizes.into_iter().flat_map(|size| [size, -size]).chain([i32::MIN]).collect()
}

pub fn edge_floats() -> Vec<f32> {
    let least = f32::from_bits(1);
    let sizes = [
        0.0,
        least,
        3.0 * least,
        f32::MIN_POSITIVE.next_down(),
        f32::MIN_POSITIVE,
        f32::EPSILON / 2.0,
        0.5,
        1f32.next_down(),
        1.0,
        1f32.next_up(),
        3.0,
        2147483648f32.next_down(),
        2147483648.0,
        f32::MAX,
        f32::INFINITY,
        f32::NAN,
    ];
    sizes.into_iter().flat_map(|size| [size, -size]).collect()
}

/// Bits of every length, and long runs of ones or zeros, which make carries and ties.
pub fn int() -> impl Strategy<Value = i32> {
    prop_oneof![
        (any::<i32>(), 0..32).prop_map(|(bits, shift)| bits >> shift),
        (any::<i32>(), 0..32).prop_map(|(bits, shift)| bits << shift),
        (0..32u32, 0..32u32, -1..2)
            .prop_map(|(a, b, c)| (1i32 << a).wrapping_sub(1 << b).wrapping_add(c)),
        select(edge_ints()),
    ]
}

pub fn float() -> impl Strategy<Value = f32> {
    let exponent = prop_oneof![0..256, 0..26, 112..142, 240..256];
    (any::<bool>(), exponent, int()).prop_map(|(is_negative, exponent, fraction)| {
        let bits: i32 = i32::from(is_negative) << 31 | exponent << 23 | fraction & 0x7f_ffff;
        f32::from_bits(bits.cast_unsigned())
    })
}

/// Unrelated floats, or close ones, whose difference cancels.
pub fn float_pair() -> impl Strategy<Value = (f32, f32)> {
    let close = (float(), int())
        .prop_map(|(x, change)| (x, f32::from_bits(x.to_bits().wrapping_add_signed(change >> 4))));
    prop_oneof![2 => (float(), float()), 1 => close]
}

/// Each of `edges` with each, then `more`.
pub fn pairs<T: Copy>(edges: &[T], more: Vec<(T, T)>) -> Vec<(T, T)> {
    edges.iter().flat_map(|&a| edges.iter().map(move |&b| (a, b))).chain(more).collect()
}
