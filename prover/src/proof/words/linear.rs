//! Writes a linear constraint on state variables as a term in which nothing wraps.

use plcverify_ir::{Bits, Sort, Term, Terms};
use plcverify_vcgen::Leaf;

/// The widest vector that Z3 is given as an integer.
const WIDEST: u32 = 96;

/// That the constant and the products add up to zero, or to at least zero. A Boolean counts as 0 or 1. `None` if the
/// numbers are too large.
pub(super) fn constraint(
    terms: &mut Terms,
    constant: i128,
    products: &[(i128, &Leaf)],
    is_equality: bool,
) -> Option<Term> {
    let products: Vec<(i128, &Leaf)> = products.iter().copied().filter(|&(factor, _)| factor != 0).collect();
    if let [(sign @ (1 | -1), leaf)] = products[..]
        && let (sort @ Sort::Vector(_), (low, high), bound) = (leaf.ty.sort(), leaf.ty.bounds(), -constant * sign)
        && (low..=high).contains(&bound)
    {
        let bound = terms.constant(sort, bound as Bits);
        let [small, large] = if sign > 0 { [bound, leaf.term] } else { [leaf.term, bound] };
        return Some(if is_equality {
            terms.equal(small, large)
        } else {
            terms.at_most(leaf.ty.is_signed(), small, large)
        });
    }
    let size =
        |(factor, leaf): &(i128, &Leaf)| factor.unsigned_abs().checked_mul(1u128.checked_shl(leaf.ty.sort().width())?);
    let largest =
        products.iter().try_fold(constant.unsigned_abs(), |so_far, product| so_far.checked_add(size(product)?))?;
    let bits = u8::try_from(largest.max(1).ilog2() + 2).ok().filter(|&bits| u32::from(bits) <= WIDEST)?;
    let [zero, one] = [0, 1].map(|value| terms.constant(Sort::Vector(bits), value));
    let [more, less] = [1, -1].map(|sign: i128| {
        let mut total = zero;
        for &(factor, leaf) in products.iter().filter(|(factor, _)| factor.signum() == sign) {
            let number = match leaf.ty.sort() {
                Sort::Bool => terms.ite(leaf.term, one, zero),
                _ => terms.resize(leaf.term, leaf.ty.is_signed(), bits),
            };
            let factor = terms.constant(Sort::Vector(bits), factor.unsigned_abs());
            let product = terms.binary(plcverify_ir::Op::Mul, number, factor);
            total = terms.binary(plcverify_ir::Op::Add, total, product);
        }
        let constant = terms.constant(Sort::Vector(bits), (constant * sign).max(0) as Bits);
        terms.binary(plcverify_ir::Op::Add, total, constant)
    });
    Some(if is_equality { terms.equal(more, less) } else { terms.at_most(true, less, more) })
}
