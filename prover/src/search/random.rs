//! Seeded random values for the inputs of a scan.

use fastrand::Rng;
use plcverify_ir::{Bits, Sort, to_signed};
use plcverify_vcgen::{Input, InputKind, System};

/// Draws rows, which have a value for each input. The same seed gives the same rows on every machine.
pub struct RandomInputs {
    pub(super) rng: Rng,
    domains: Vec<Domain>,
    numbers: Vec<i128>,
    floats: Vec<f64>,
}

/// What one input is drawn from.
enum Domain {
    Listed(Vec<Bits>),
    /// Mostly values around the program's constants.
    Any(Sort),
    ScanTime {
        min: Bits,
        max: Bits,
    },
}

/// How one run chooses its inputs, so that runs differ in kind and not only by chance.
pub(super) struct InputBias {
    /// How many inputs are drawn again in a step.
    pub changes: usize,
    pub chance_of_true: f32,
    pub chance_of_wait: f32,
}

/// Values around the program's constants, as whole numbers and as floats.
pub(crate) fn boundary_values(system: &System) -> (Vec<i128>, Vec<f64>) {
    let (mut numbers, mut floats) = (vec![0, 1, 2, 3, -1], vec![0.0, 1.0, -1.0]);
    for term in system.scan_terms() {
        match (system.terms.value(term), system.terms.sort(term)) {
            (Some(value), Sort::Vector(bits)) => {
                numbers.extend([0, 0, -1, 1].map(|offset| to_signed(value, bits.into()).wrapping_add(offset)));
            }
            (Some(value), sort @ (Sort::F32 | Sort::F64)) if sort.decode_float(value).is_finite() => {
                floats.extend([0.0, -1.0, 1.0].map(|offset| sort.decode_float(value) + offset));
            }
            _ => {}
        }
    }
    (numbers, floats)
}

impl RandomInputs {
    /// Each input takes one of its listed values. No list may be empty.
    pub fn among(values: Vec<Vec<Bits>>, seed: u64) -> Self {
        let domains = values.into_iter().map(Domain::Listed).collect();
        Self { rng: Rng::with_seed(seed), domains, numbers: Vec::new(), floats: Vec::new() }
    }

    pub(crate) fn of(system: &System, seed: u64) -> Self {
        let (numbers, floats) = boundary_values(system);
        let domain = |input: &Input| match input.kind {
            InputKind::ScanTime { min, max } => Domain::ScanTime { min, max },
            _ => Domain::Any(input.leaf.ty.sort()),
        };
        Self { rng: Rng::with_seed(seed), domains: system.inputs.iter().map(domain).collect(), numbers, floats }
    }

    /// The input with this index always gets this value.
    pub(super) fn fix(&mut self, input: usize, value: Bits) {
        self.domains[input] = Domain::Listed(vec![value]);
    }

    /// New values throughout, or one of the known rows with a few changes: those get past checks that chance would not.
    pub fn row(&mut self, known: &[Vec<Bits>]) -> Vec<Bits> {
        if known.is_empty() || self.domains.is_empty() || self.rng.u8(..3) == 0 {
            return self.fresh(0.5);
        }
        let row = &known[self.rng.usize(..known.len())];
        let changes = self.rng.usize(..=1 + row.len() / 3);
        self.varied(row, changes, 0.5)
    }

    /// Waits are worth more where there are timers or counters.
    pub(super) fn bias(&mut self, has_counters: bool) -> InputBias {
        let count = self.domains.len();
        InputBias {
            changes: [1, 2, 1 + count / 8, count][self.rng.usize(..4)],
            chance_of_true: [0.1, 0.5, 0.5, 0.9][self.rng.usize(..4)],
            chance_of_wait: if has_counters { [0.2, 0.6, 0.9][self.rng.usize(..3)] } else { 0.1 },
        }
    }

    pub(crate) fn fresh(&mut self, chance_of_true: f32) -> Vec<Bits> {
        (0..self.domains.len()).map(|input| self.draw(input, chance_of_true)).collect()
    }

    /// The row with some of its values drawn again.
    pub(super) fn varied(&mut self, row: &[Bits], changes: usize, chance_of_true: f32) -> Vec<Bits> {
        let mut row = row.to_vec();
        for _ in 0..changes {
            let input = self.rng.usize(..row.len());
            row[input] = self.draw(input, chance_of_true);
        }
        row
    }

    fn draw(&mut self, input: usize, chance_of_true: f32) -> Bits {
        let rng = &mut self.rng;
        match self.domains[input] {
            Domain::Listed(ref values) => one_of(rng, values),
            Domain::ScanTime { min, max } => match one_of(rng, &self.numbers) as Bits {
                _ if max <= min.saturating_mul(1000) => one_of(rng, &[min, max]),
                number if (min..=max).contains(&number) => (number >> rng.u8(..3)).max(min),
                _ => min,
            },
            Domain::Any(sort) => sort.normalize(match (one_of(rng, &self.numbers), sort) {
                (_, Sort::Bool) => Bits::from(rng.f32() < chance_of_true),
                (_, Sort::Vector(_)) if rng.u8(..8) == 0 => rng.u128(..),
                (number, Sort::Vector(_)) => number as Bits,
                _ => sort.encode_float(one_of(rng, &self.floats)),
            }),
        }
    }
}

fn one_of<T: Copy>(rng: &mut Rng, values: &[T]) -> T {
    values[rng.usize(..values.len())]
}
