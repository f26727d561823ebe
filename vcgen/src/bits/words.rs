//! The IR's operators on words of bits, lowest bit first.

use plcverify_ir::{Bits, Op, Sort};

use super::{Bit, Circuit};

pub(super) type Word = Vec<Bit>;

pub(super) fn constant(value: Bits, width: usize) -> Word {
    (0..width).map(|index| Bit::FALSE.negated_if(index < 128 && value >> index & 1 == 1)).collect()
}

pub(super) fn resized(word: &[Bit], width: usize, fill: Bit) -> Word {
    word.iter().copied().chain(std::iter::repeat(fill)).take(width).collect()
}

pub(super) fn top(word: &[Bit]) -> Bit {
    word[word.len() - 1]
}

fn inverted(word: &[Bit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

impl Circuit {
    /// The counterpart of `Op::apply`.
    pub fn operate(&mut self, op: Op, result: Sort, operand: Sort, [a, b, c]: [&[Bit]; 3]) -> Word {
        let width = result.width() as usize;
        match op {
            Op::Const(value) => constant(value, width),
            Op::Mark(_) | Op::ZeroExtend => resized(a, width, Bit::FALSE),
            Op::SignExtend => resized(a, width, top(a)),
            Op::Extract(low) => a[usize::from(low)..][..width].to_vec(),
            Op::Not => inverted(a),
            Op::And => self.pairwise(a, b, Self::and),
            Op::Or => self.pairwise(a, b, Self::or),
            Op::Xor => self.pairwise(a, b, Self::xor),
            Op::Ite => self.choose(a[0], b, c),
            Op::Eq => vec![self.same(a, b)],
            Op::Add => self.add(a, b),
            Op::Sub => self.subtract(a, b).0,
            Op::Mul => self.multiply(a, b),
            Op::UnsignedDiv => self.divide(a, b).0,
            Op::UnsignedRem => self.divide(a, b).1,
            Op::SignedDiv | Op::SignedRem => {
                let (dividend, divisor) = (self.negate_if(top(a), a), self.negate_if(top(b), b));
                let (quotient, remainder) = self.divide(&dividend, &divisor);
                let signs_differ = self.xor(top(a), top(b));
                if op == Op::SignedDiv {
                    self.negate_if(signs_differ, &quotient)
                } else {
                    self.negate_if(top(a), &remainder)
                }
            }
            Op::ShiftLeft => self.shift_left(a, b),
            Op::ShiftRight => self.shift_right(a, b, Bit::FALSE).0,
            Op::SignedShiftRight => self.shift_right(a, b, top(a)).0,
            Op::UnsignedLess => vec![self.below(a, b)],
            Op::SignedLess => vec![self.signed_below(a, b)],
            _ => self.operate_on_floats(op, result, operand, a, b),
        }
    }

    fn pairwise(&mut self, a: &[Bit], b: &[Bit], gate: fn(&mut Self, Bit, Bit) -> Bit) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub(super) fn choose(&mut self, condition: Bit, then: &[Bit], otherwise: &[Bit]) -> Word {
        then.iter().zip(otherwise).map(|(&then, &otherwise)| self.ite(condition, then, otherwise)).collect()
    }

    pub(super) fn same(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let differences = self.pairwise(a, b, Self::xor);
        !self.any(&differences)
    }

    /// The sum and the carry out.
    pub(super) fn add_with_carry(&mut self, a: &[Bit], b: &[Bit], mut carry: Bit) -> (Word, Bit) {
        let mut sum = Word::with_capacity(a.len());
        for (&a, &b) in a.iter().zip(b) {
            let half = self.xor(a, b);
            sum.push(self.xor(half, carry));
            carry = self.majority(a, b, carry);
        }
        (sum, carry)
    }

    pub(super) fn add(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        self.add_with_carry(a, b, Bit::FALSE).0
    }

    /// The difference, and whether `a >= b` unsigned.
    pub(super) fn subtract(&mut self, a: &[Bit], b: &[Bit]) -> (Word, Bit) {
        self.add_with_carry(a, &inverted(b), Bit::TRUE)
    }

    pub(super) fn negate_if(&mut self, condition: Bit, a: &[Bit]) -> Word {
        let flipped: Word = a.iter().map(|&bit| self.xor(bit, condition)).collect();
        self.add_with_carry(&flipped, &constant(0, a.len()), condition).0
    }

    pub(super) fn below(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        a.iter().zip(b).fold(Bit::FALSE, |lower, (&a, &b)| self.majority(!a, b, lower))
    }

    pub(super) fn signed_below(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let last = a.len() - 1;
        let lower = self.below(&a[..last], &b[..last]);
        self.majority(a[last], !b[last], lower)
    }

    pub(super) fn multiply(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let rows = |word: &[Bit]| word.iter().filter(|&&bit| bit != Bit::FALSE).count();
        let (a, b) = if rows(a) < rows(b) { (b, a) } else { (a, b) };
        let mut product = constant(0, a.len());
        for (shift, &bit) in b.iter().enumerate().filter(|(_, bit)| **bit != Bit::FALSE) {
            let row: Word = a[..a.len() - shift].iter().map(|&factor| self.and(factor, bit)).collect();
            let sum = self.add(&product[shift..], &row);
            product[shift..].copy_from_slice(&sum);
        }
        product
    }

    /// Quotient and remainder. The remainder so far has no more bits than were brought down, which halves the circuit.
    pub(super) fn divide(&mut self, a: &[Bit], b: &[Bit]) -> (Word, Word) {
        let mut quotient = constant(0, a.len());
        let mut remainder = Word::new();
        for index in (0..a.len()).rev() {
            remainder.insert(0, a[index]);
            let (difference, enough) = self.subtract(&remainder, &b[..remainder.len()]);
            let too_wide = self.any(&b[remainder.len()..]);
            quotient[index] = self.and(enough, !too_wide);
            remainder = self.choose(quotient[index], &difference, &remainder);
        }
        (quotient, remainder)
    }

    pub(super) fn shift_left(&mut self, a: &[Bit], distance: &[Bit]) -> Word {
        let reversed: Word = a.iter().rev().copied().collect();
        self.shift_right(&reversed, distance, Bit::FALSE).0.into_iter().rev().collect()
    }

    /// The shifted word, and whether a set bit fell out.
    pub(super) fn shift_right(&mut self, a: &[Bit], distance: &[Bit], fill: Bit) -> (Word, Bit) {
        let (mut word, mut lost) = (a.to_vec(), Bit::FALSE);
        let stages = (a.len().next_power_of_two().trailing_zeros() as usize).min(distance.len());
        let everything = self.any(&distance[stages..]);
        let steps = distance[..stages].iter().enumerate().map(|(stage, &bit)| (1 << stage, bit));
        for (step, chosen) in steps.chain([(a.len(), everything)]) {
            let falling = self.any(&word[..step]);
            let fell = self.and(chosen, falling);
            lost = self.or(lost, fell);
            word = self.choose(chosen, &resized(&word[step..], a.len(), fill), &word);
        }
        (word, lost)
    }
}
